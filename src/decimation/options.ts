import type { NumberArray } from "../base/number-array.js";
import type { WorkControls } from "../base/work.js";

export type Point = [x: number, y: number, z: number];

/** Where the vertex that remains of a collapsed edge goes. */
export type Placement = "endpoint" | "midpoint" | "optimal";

/** A mirror plane `ax + by + cz + d = 0`, and how far a vertex may lie from its partner's image, in mesh units. */
export interface SymmetryPlane {
  plane: readonly [a: number, b: number, c: number, d: number];
  tolerance?: number;
}

/** When to stop. The first one reached ends the work. */
export interface Target {
  /** The fraction of triangles to remove, 0 to 1. See also `reductionOf`. */
  reduction?: number;
  /** The most triangles to leave. */
  triangleCount?: number;
  /** The most vertices to leave, counted as in the result's `positions`. */
  vertexCount?: number;
  /** The largest error to accept, in mesh units. With `strategy: "shortestEdge"`, the longest edge to collapse. */
  maxError?: number;
  /** The most vertices to delete. Vertices at one position count as one. */
  maxDeletedVertices?: number;
  /** The most triangles to delete. */
  maxDeletedFaces?: number;
}

export const targetNames: readonly (keyof Target)[] = [
  "reduction",
  "triangleCount",
  "vertexCount",
  "maxError",
  "maxDeletedVertices",
  "maxDeletedFaces",
];

/** A collapse under consideration. A vertex is named by the lowest source index at its position. */
export interface Collapse {
  /** The vertex that goes. */
  readonly from: number;
  /** The vertex that stays. */
  readonly to: number;
  /** Where `to` ends up. */
  readonly position: Point;
}

/** A collapse whose rank and position `adjustCollapse` may change. */
export interface AdjustableCollapse extends Collapse {
  /** The rank: a squared distance in mesh units. Lower goes first. */
  cost: number;
  /** Changing it needs a `placement` other than `"endpoint"`. */
  position: Point;
}

export type Edge = [from: number, to: number];

/** The controls that are plain values. Each has a default. */
export interface DecimationSettings {
  /** Default `"endpoint"`, which adds no vertices and is exact under skinning and morphs. */
  placement: Placement;
  /** Which edge goes next. Default `"leastError"`. */
  strategy: "leastError" | "shortestEdge";
  /** Whose triangles `reduction` is a fraction of. Default `"mesh"`, also where there is a `region`. */
  reductionOf: "mesh" | "region";
  /** How far a vertex may lie from its partner's image, in mesh units, unless the plane has a `tolerance`. Default 0. */
  symmetryTolerance: number;

  /** How much a change of shape counts in the ranking. Default 1, as for the next four. */
  geometryWeight: number;
  /** How much a drift of normals counts, in the ranking and in the error. 0 ignores them. */
  normalWeight: number;
  /** The same for texture coordinates. */
  uvWeight: number;
  /** The same for vertex colours. */
  colorWeight: number;
  /** The same for the shapes that the skin and the morph targets can take. */
  poseWeight: number;

  /** Open borders, from 0 (ignore) to 1 (keep exactly). Default 0.5, as for the next five. */
  keepBorderWeight: number;
  /** Edges whose two sides have different texture coordinates. */
  keepUvBorderWeight: number;
  /** Edges whose two sides have different colours. */
  keepColorBorderWeight: number;
  /** Edges whose two sides have different normals. */
  keepHardEdgeWeight: number;
  /** The edges in `creases`. */
  keepCreaseWeight: number;
  /** Edges between submeshes. */
  keepMaterialBorderWeight: number;
  /** From 0 (default) to 1, how hard to keep the source's quads, also those that it has as two triangles in a row. */
  keepQuadsWeight: number;

  /** From 0 (default) to 1, how much small sharp details count against large shapes. */
  sharpness: number;
  /** From 0 (default) to 1, how hard to avoid thin triangles. */
  compactness: number;
  /** Keeps genus, holes and every part. Default false: holes may close and small parts go. */
  preserveTopology: boolean;
  /** Keeps the coverage of foliage: the plugin grows the cards that it leaves, and the core keeps all. Default true. */
  preserveCoverage: boolean;
  /** Makes 0 protect in `vertexWeights`. Default false. */
  invertVertexWeights: boolean;
  /** Multiplies `vertexWeights`; 0 turns them off. Default 1. */
  vertexWeightCoefficient: number;

  /** Multiplies the cost near earlier collapses: above 1 spreads the work, below 1 focuses it. Default 1. */
  redoMultiplier: number;
  /** Above 0 (default), small triangles go before large ones. */
  areaInfluence: number;
  /** Multiplies the cost on the contour seen from `viewPosition`. Default 1. */
  contourImportance: number;
  /** How far from edge-on a surface still counts as contour, 0 to 45. Default 10. */
  contourThresholdDegrees: number;
  /** Divides the cost on the side that faces away from `viewPosition`. Default 1. */
  backFacingMultiplier: number;

  /** The longest edge that a collapse may create, in mesh units. Default `Infinity`, as for the next three. */
  maxEdgeLength: number;
  /** The furthest that one collapse may shift an open border, in mesh units. */
  maxBoundaryShift: number;
  /** The worst triangle that may be created: circumradius over twice the inradius, 1 when equilateral. */
  maxAspectRatio: number;
  /** Next to a triangle this bad or worse, `maxAspectRatio` and the angle limit of flips give way. */
  criticalAspectRatio: number;
  /** Edges no longer than this collapse whatever `maxAspectRatio` says. Default 0. */
  tinyEdgeLength: number;
  /** Makes short edges go first where the surface is flat. Default 1e-6. */
  stabilizer: number;
  /** Weighs each face's plane by its angle at the vertex instead of by its area. Default false. */
  angleWeightedPlanes: boolean;
  /** Allows collapsing edges that touch one of `notFlippableEdges`. Default false. */
  collapseNearNotFlippable: boolean;
  /** Allows collapsing and flipping edges with an end on the boundary. Default true. */
  touchNearBoundaryEdges: boolean;
  /** Allows moving and deleting boundary vertices. Default true. */
  touchBoundaryVertices: boolean;
  /** Allows Delaunay edge flips that change the dihedral angle by at most this. Default null: no flips. */
  maxAngleChangeDegrees: number | null;

  /** Splits the mesh into this many parts, which workers decimate side by side. Default `"auto"`: by size. */
  parts: number | "auto";
  /** The fewest triangles in a part; fewer parts are made if need be. Default 0. */
  minFacesInPart: number;
  /** Whether a last pass reduces the borders between parts. Default true. */
  decimateBetweenParts: boolean;

  /** The triangles of each level over those of the one before, 0.1 to 0.95. Default 0.75. */
  levelRatio: number;
}

/** The controls that describe one mesh. Vertices and faces are numbered as in its `MeshData`; an edge is two vertices. */
export interface MeshControls {
  /** One per vertex, from 0 to 1; 1 protects. */
  vertexWeights?: NumberArray;
  /** Edges that `keepCreaseWeight` keeps. */
  creases?: NumberArray;
  /** Makes the result mirror-symmetric, about the given plane or one that is found. See its `symmetryPlane`. */
  symmetry?: "auto" | SymmetryPlane;
  /** The eye, in mesh space, for the contour and back-facing terms. The plugin sets it from the camera. */
  viewPosition?: Readonly<Point>;
  /** The faces to reduce. All others stay as they are. */
  region?: NumberArray;
  /** The only edges that may collapse. */
  collapsibleEdges?: NumberArray;
  /** Edges that are never flipped. */
  notFlippableEdges?: NumberArray;
  /** Four vertices per pair of edges `a b c d`: what happens to `a b` happens to `c d`, with `a` matching `c`. */
  twinEdges?: NumberArray;
  /** The vertices that the two `touch…` rules treat as the boundary, instead of the open and region borders. */
  boundaryVertices?: NumberArray;
  /** The faces of each part, instead of a split by position. Faces in no part wait for the last pass. */
  partFaces?: readonly NumberArray[];
  /**
   * Ten numbers per vertex, as `returnQuadrics` gives them: the upper triangle, row by row, of a symmetric 4 × 4 form
   * that gives the cost of moving the vertex to `(x, y, z, 1)`.
   */
  quadrics?: NumberArray;
  /** Adds `quadrics` to the result of `decimate`, so that a later call can carry on. */
  returnQuadrics?: boolean;
  /** Default true. False keeps every source vertex at its index, used or not, with new ones after them. */
  pack?: boolean;
}

/** A build that has one of these runs on the calling thread. */
export interface DecimationCallbacks {
  /** Called just before a collapse; false vetoes it. One that vetoes may be asked about some that the result lacks. */
  preCollapse?: (collapse: Collapse) => boolean | void;
  /** Called as each possible collapse is ranked. */
  adjustCollapse?: (collapse: AdjustableCollapse) => void;
  /** Called for each edge that the result has lost, with the edge that takes its place if there is one. */
  onEdgeDeleted?: (deleted: Edge, replacement: Edge | null) => void;
}

/** Everything that `decimate`, `buildProgressiveMesh`, `reduceMesh` and the plugin's `build` accept. */
export interface DecimationOptions
  extends Target, Partial<DecimationSettings>, MeshControls, DecimationCallbacks, WorkControls {}

/** Options with every default filled in. */
export type ResolvedOptions = DecimationOptions & DecimationSettings;

export const defaultSettings: Readonly<DecimationSettings> = {
  placement: "endpoint",
  strategy: "leastError",
  reductionOf: "mesh",
  symmetryTolerance: 0,
  geometryWeight: 1,
  normalWeight: 1,
  uvWeight: 1,
  colorWeight: 1,
  poseWeight: 1,
  keepBorderWeight: 0.5,
  keepUvBorderWeight: 0.5,
  keepColorBorderWeight: 0.5,
  keepHardEdgeWeight: 0.5,
  keepCreaseWeight: 0.5,
  keepMaterialBorderWeight: 0.5,
  keepQuadsWeight: 0,
  sharpness: 0,
  compactness: 0,
  preserveTopology: false,
  preserveCoverage: true,
  invertVertexWeights: false,
  vertexWeightCoefficient: 1,
  redoMultiplier: 1,
  areaInfluence: 0,
  contourImportance: 1,
  contourThresholdDegrees: 10,
  backFacingMultiplier: 1,
  maxEdgeLength: Infinity,
  maxBoundaryShift: Infinity,
  maxAspectRatio: Infinity,
  criticalAspectRatio: Infinity,
  tinyEdgeLength: 0,
  stabilizer: 1e-6,
  angleWeightedPlanes: false,
  collapseNearNotFlippable: false,
  touchNearBoundaryEdges: true,
  touchBoundaryVertices: true,
  maxAngleChangeDegrees: null,
  parts: "auto",
  minFacesInPart: 0,
  decimateBetweenParts: true,
  levelRatio: 0.75,
};

const callbackNames = ["preCollapse", "adjustCollapse", "onEdgeDeleted"] as const;

/** These need the whole mesh in one place, which parts on separate workers do not have. */
export const wholeMeshOptions = ["symmetry", "twinEdges", "quadrics", "returnQuadrics", ...callbackNames] as const;

/** Whether the build must stay on the calling thread. `onProgress` and `signal` do not count: a pool relays them. */
export function hasCallbacks(options: DecimationOptions): boolean {
  return callbackNames.some((name) => options[name] !== undefined);
}

/** Whether the result depends on `viewPosition`. */
export function dependsOnView({ contourImportance = 1, backFacingMultiplier = 1 }: DecimationOptions): boolean {
  return contourImportance !== 1 || backFacingMultiplier !== 1;
}
