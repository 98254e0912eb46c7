import type { DecimationOptions } from "./options.js";

/** What an option accepts. The command line and the Inspector build their controls from these. */
export type OptionRule =
  /** Both ends are included. `or` is one further value that is accepted. */
  | { kind: "number"; min: number; max: number; integer?: boolean; or?: "auto" | null }
  | { kind: "choice"; choices: readonly string[] }
  /** A flat list, in groups of `stride`. Its length and values are checked against the mesh. */
  | { kind: "list"; of: "vertices" | "faces" | "weights" | "numbers"; stride: number }
  | { kind: "boolean" | "function" | "point" | "symmetry" | "faceLists" | "signal" };

/** Costs are ranked as 32-bit floats, which a product of several larger factors would overflow. */
const MAX_FACTOR = 1e6;

const between = (min: number, max: number): OptionRule & { kind: "number" } => ({ kind: "number", min, max });
const fraction = between(0, 1);
const limit = between(0, Infinity);
const factor = between(0, MAX_FACTOR);
const multiplier = between(1 / MAX_FACTOR, MAX_FACTOR);
const aspectRatio = between(1, Infinity);
const flag: OptionRule = { kind: "boolean" };
const callback: OptionRule = { kind: "function" };
const edges: OptionRule = { kind: "list", of: "vertices", stride: 2 };

export const optionRules: Readonly<Record<keyof DecimationOptions, OptionRule>> = {
  reduction: fraction,
  triangleCount: limit,
  vertexCount: limit,
  maxError: limit,
  maxDeletedVertices: limit,
  maxDeletedFaces: limit,
  placement: { kind: "choice", choices: ["endpoint", "midpoint", "optimal"] },
  strategy: { kind: "choice", choices: ["leastError", "shortestEdge"] },
  reductionOf: { kind: "choice", choices: ["mesh", "region"] },
  symmetryTolerance: between(0, MAX_FACTOR),
  geometryWeight: factor,
  normalWeight: factor,
  uvWeight: factor,
  colorWeight: factor,
  poseWeight: factor,
  keepBorderWeight: fraction,
  keepUvBorderWeight: fraction,
  keepColorBorderWeight: fraction,
  keepHardEdgeWeight: fraction,
  keepCreaseWeight: fraction,
  keepMaterialBorderWeight: fraction,
  keepQuadsWeight: fraction,
  sharpness: fraction,
  compactness: fraction,
  preserveTopology: flag,
  preserveCoverage: flag,
  invertVertexWeights: flag,
  vertexWeightCoefficient: factor,
  redoMultiplier: multiplier,
  areaInfluence: factor,
  contourImportance: multiplier,
  contourThresholdDegrees: between(0, 45),
  backFacingMultiplier: multiplier,
  maxEdgeLength: limit,
  maxBoundaryShift: limit,
  maxAspectRatio: aspectRatio,
  criticalAspectRatio: aspectRatio,
  tinyEdgeLength: limit,
  stabilizer: factor,
  angleWeightedPlanes: flag,
  collapseNearNotFlippable: flag,
  touchNearBoundaryEdges: flag,
  touchBoundaryVertices: flag,
  maxAngleChangeDegrees: { ...between(0, 180), or: null },
  parts: { ...between(1, 1024), integer: true, or: "auto" },
  minFacesInPart: limit,
  decimateBetweenParts: flag,
  levelRatio: between(0.1, 0.95),
  vertexWeights: { kind: "list", of: "weights", stride: 1 },
  creases: edges,
  symmetry: { kind: "symmetry" },
  viewPosition: { kind: "point" },
  region: { kind: "list", of: "faces", stride: 1 },
  collapsibleEdges: edges,
  notFlippableEdges: edges,
  twinEdges: { kind: "list", of: "vertices", stride: 4 },
  boundaryVertices: { kind: "list", of: "vertices", stride: 1 },
  partFaces: { kind: "faceLists" },
  quadrics: { kind: "list", of: "numbers", stride: 10 },
  returnQuadrics: flag,
  pack: flag,
  preCollapse: callback,
  adjustCollapse: callback,
  onEdgeDeleted: callback,
  onProgress: callback,
  signal: { kind: "signal" },
};
