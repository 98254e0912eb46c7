export type { MeshState } from "./babylon/managed-mesh.js";
export { ProgressiveLodOptimization } from "./babylon/optimization.js";
export { ProgressiveLod, type LodOptions } from "./babylon/progressive-lod.js";
export type { LevelReport, LodStats, LodView, MeshReport } from "./babylon/reports.js";
export type { Curve, CurvePoint } from "./selection/curve.js";
export { presets } from "./selection/settings.js";
export type { BuildOptions, LodSettings, NodeSettings, Preset, RuleSettings } from "./selection/settings.js";
export type { Zone } from "./selection/zones.js";
export type { CacheOptions } from "./workers/level-cache.js";
