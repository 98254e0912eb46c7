import type { BuildOptions } from "../../selection/settings.js";
import type { Field } from "./field.js";

const field = (label: string, help: string, more?: Partial<Field>): Field => ({ label, help, ...more });
const weight = (label: string, help: string): Field => field(label, help, { unit: "×", sliderMax: 10 });
const keep = (label: string, what: string): Field => field(label, `${what} 0 ignores them; 1 keeps them exactly.`);
const limit = (label: string, help: string, more: Partial<Field>, on: number): Field =>
  field(label, help, { ...more, optional: { off: Infinity, on } });
const target = (label: string, help: string, more: Partial<Field>, on: number): Field =>
  field(label, help, { ...more, optional: { off: undefined, on } });

const length = { unit: "units", sliderMax: 0.5 } as const;
const count = { sliderMax: 50_000, step: 1 };
const ratio = { sliderMax: 100, step: 0.5 };

/** The options that are plain values, by group. Lists of vertices or faces, and callbacks, are for code. */
export const buildGroups: Record<string, Partial<Record<keyof BuildOptions, Field>>> = {
  Method: {
    placement: field(
      "Placement",
      "Where a collapsed edge's vertex goes. Endpoint adds no vertices; optimal fits best.",
    ),
    strategy: field("Strategy", "Which edge goes next."),
    levelRatio: field("Level ratio", "The triangles of each level over those of the one before.", { unit: "%" }),
    patches: field("Patches", "Lets the detail vary within a mesh. Automatic does so for large ones that are close."),
    symmetry: field("Symmetry", "Keeps the levels mirror-symmetric, about a plane in the mesh's own space."),
    symmetryTolerance: field("Symmetry tolerance", "How far a vertex may lie from its partner's mirror image.", {
      ...length,
      sliderMax: 0.02,
    }),
    preserveTopology: field("Preserve topology", "Keeps genus, holes and every loose part."),
    preserveCoverage: field("Preserve foliage", "Keeps the outline of each card where a mesh is made of many."),
  },
  "What counts": {
    geometryWeight: weight("Shape", "How much a change of shape counts."),
    normalWeight: weight("Normals", "How much a drift of normals counts."),
    uvWeight: weight("UVs", "How much a drift of texture coordinates counts."),
    colorWeight: weight("Colours", "How much a drift of vertex colours counts."),
    poseWeight: weight("Poses", "How much the shapes that skin and morph targets can take count."),
    sharpness: field("Sharpness", "How much small sharp details count against large shapes."),
    vertexWeightCoefficient: weight("Vertex weights", "Multiplies the vertex weights that were given in code."),
    invertVertexWeights: field("Invert vertex weights", "Makes a vertex weight of 0 protect, instead of 1."),
  },
  "What to keep": {
    keepBorderWeight: keep("Open borders", "Edges with a face on one side only."),
    keepUvBorderWeight: keep("UV borders", "Edges whose sides have different texture coordinates."),
    keepColorBorderWeight: keep("Colour borders", "Edges whose sides have different colours."),
    keepHardEdgeWeight: keep("Hard edges", "Edges whose sides have different normals."),
    keepCreaseWeight: keep("Creases", "The creases that were given in code."),
    keepMaterialBorderWeight: keep("Materials", "Edges between submeshes."),
    keepQuadsWeight: field("Quads", "How hard to keep both halves of the quads that the mesh was modelled with."),
    touchBoundaryVertices: field("Touch boundary", "Allows moving and deleting boundary vertices."),
    touchNearBoundaryEdges: field("Touch near boundary", "Allows changing edges with an end on the boundary."),
    maxBoundaryShift: limit("Border shift", "The furthest that one collapse may shift an open border.", length, 0.01),
  },
  "Camera-facing detail": {
    contourImportance: weight("Contour", "Above 1, keeps more on the outline that the camera sees."),
    contourThresholdDegrees: field("Contour angle", "How far from edge-on still counts as contour.", { unit: "°" }),
    backFacingMultiplier: weight("Back faces", "Above 1, removes more from the side that faces away."),
  },
  "Triangle shape": {
    compactness: field("Compactness", "How hard to avoid thin triangles."),
    maxEdgeLength: limit("Longest edge", "The longest edge that a collapse may create.", length, 0.1),
    maxAspectRatio: limit("Aspect ratio", "The worst triangle that may be created; 1 is equilateral.", ratio, 20),
    criticalAspectRatio: limit("Critical ratio", "Next to a triangle this bad, the other limits give way.", ratio, 50),
    tinyEdgeLength: field("Tiny edge", "Edges this short collapse whatever the aspect ratio.", {
      ...length,
      sliderMax: 0.02,
    }),
    maxAngleChangeDegrees: field("Edge flips", "Allows flips that change the dihedral angle by at most this.", {
      unit: "°",
      optional: { off: null, on: 30 },
    }),
    collapseNearNotFlippable: field("Collapse near fixed edges", "Allows collapses beside the non-flippable edges."),
  },
  Ranking: {
    redoMultiplier: weight("Redo", "Multiplies the cost near earlier collapses: above 1 spreads the work."),
    areaInfluence: field("Area influence", "Above 0, small triangles go before large ones.", { sliderMax: 10 }),
    stabilizer: field("Stabiliser", "Makes short edges go first where the surface is flat.", { sliderMax: 0.01 }),
    angleWeightedPlanes: field("Weigh planes by angle", "Weighs each face by its angle at the vertex, not its area."),
  },
  "Where levels end": {
    reduction: target("Reduction", "No level removes more than this share.", { unit: "%" }, 0.9),
    reductionOf: field("Reduction of", "Whether that share counts the whole mesh, or the region given in code."),
    triangleCount: target("Triangles", "The levels end at this many triangles.", count, 100),
    vertexCount: target("Vertices", "The levels end at this many vertices.", count, 100),
    maxError: target("Error", "The levels end at this error.", { ...length, sliderMax: 0.1 }, 0.01),
    maxDeletedFaces: target("Lost faces", "The most triangles to delete.", count, 1000),
    maxDeletedVertices: target("Lost vertices", "The most vertices to delete.", count, 1000),
  },
  Workers: {
    parts: field("Parts", "Splits a mesh into parts for several workers. Without it, the size decides.", {
      sliderMax: 16,
      step: 1,
      optional: { off: "auto", on: 2 },
    }),
    minFacesInPart: field("Smallest part", "The fewest triangles in a part.", count),
    decimateBetweenParts: field("Reduce between parts", "A last pass reduces the borders between parts."),
  },
};
