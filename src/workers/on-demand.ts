/**
 * The code for workers that most scenes do not need, and that is therefore not in the first download. Each generator
 * that a module exports is an operation, which the pool knows as `"module/export"` and loads when it is first run.
 * The build tools read this list, so each entry keeps to one line of this form.
 */
export const onDemand = {
  layers: () => import("../features/layers/operations.js"),
  foliage: () => import("../features/foliage/operations.js"),
  storage: () => import("../progressive/format/operations.js"),
  script: () => import("../progressive/backend/script-backend.js"),
  patches: () => import("../features/patches/operations.js"),
};

export type ModuleName = keyof typeof onDemand;

/** The operation that takes over a build once its first task has found elements in the mesh. */
export const ELEMENT_BUILDER = "foliage/build";
