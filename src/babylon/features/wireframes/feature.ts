import type { ErrorLimit, Feature } from "../feature.js";

const IN_FULL: ErrorLimit = {
  errorOf: () => Infinity,
  reasonFor: () => "it is a wireframe or has its edges drawn, so its triangles themselves show",
};

/** Keeps every triangle of a mesh whose triangles are what is drawn. */
export function wireframes(): Feature {
  return { limitFor: ({ selection }) => (selection.showsTriangles ? IN_FULL : null) };
}
