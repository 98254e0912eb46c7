/**
 * The code for workers that not every scene needs, and that is therefore not in the first download. Each generator
 * that a module exports is an operation, which the pool knows as `"module/export"` and loads when it is first run.
 * The build tools read this list, so each entry keeps to one line of this form.
 */
export const onDemand = {
  layers: () => import("../features/layers/operations.js"),
  foliage: () => import("../features/foliage/operations.js"),
  storage: () => import("../progressive/format/baked-file.js"),
  wasm: () => import("../progressive/backend/wasm-backend.js"),
  script: () => import("../progressive/backend/script-backend.js"),
  cells: () => import("../features/cells/operations.js"),
  patches: () => import("../features/patches/operations.js"),
};

export type ModuleName = keyof typeof onDemand;

/** The operation that takes over a build once its first task has found elements in the mesh. */
export const ELEMENT_BUILDER = "foliage/build";
