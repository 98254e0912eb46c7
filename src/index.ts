export type { MeshState } from "./babylon/scene/managed-mesh.js";
export { ProgressiveLodOptimization } from "./babylon/scene/optimization.js";
export { ProgressiveLod, type LodOptions } from "./babylon/scene/progressive-lod.js";
export type { LevelReport, LodStats, LodView, MeshReport } from "./babylon/scene/reports.js";
export type { ErrorKind } from "./mesh/error-kinds.js";
export type { Curve, CurvePoint } from "./selection/curve.js";
export { presets } from "./selection/settings.js";
export type {
  BuildOptions,
  CostSettings,
  LodSettings,
  NodeSettings,
  Preset,
  RuleSettings,
} from "./selection/settings.js";
export type { Zone } from "./selection/zones.js";
export type { CacheOptions } from "./workers/cache-options.js";
export { getDebugViews, type DebugViews } from "./babylon/debug/debug-views.js";
export type { LegendEntry, TintMode } from "./babylon/debug/palette.js";
export { reduceMesh, type ReduceMeshOptions, type ReduceMeshResult } from "./babylon/geometry/reduce-mesh.js";
