import type { DecimationOptions } from "../decimation/options.js";
import type { Curve } from "./curve.js";

/** The decimator's options, less those that the plugin supplies itself or that only shape `decimate`'s result. */
type DecimatorOptions = Omit<DecimationOptions, "onProgress" | "signal" | "viewPosition" | "pack" | "returnQuadrics">;

/** How a mesh's levels are made. */
export interface BuildOptions extends DecimatorOptions {
  /**
   * Lets the detail vary within the mesh. `"auto"` does so for a large mesh that a camera comes close to. Changing it
   * needs no new build. Default `"auto"`.
   */
  patches?: boolean | "auto";
}

/** The settings that turn a view into a level. A reduction is the fraction of triangles removed, 0 to 1. */
export interface RuleSettings {
  /** In view, reduction starts at this distance, in world units. Default 10. */
  nearThreshold: number;
  /** In view, `maxReduction` is reached at this distance, in world units. Default 100. */
  farThreshold: number;
  /** Out of view, `maxReduction` is reached at this distance, in world units. Default 10. */
  nearCamDistance: number;
  /** The angle outside the field of view over which the in-view reduction blends into the other. Default 10. */
  overlapAngleDegrees: number;
  /** The most that distance, direction or a budget may remove. Default 0.95. */
  maxReduction: number;
  /** Shapes the ramp between the two thresholds. Default linear. */
  inViewCurve: Curve;
  /** Shapes the ramp up to `nearCamDistance`. Default linear. */
  outViewCurve: Curve;
  /** Draws this reduction whatever the camera does and however it looks. Default null. */
  forcedReduction: number | null;
  /** The largest error to draw, in rendered pixels. `Infinity` turns the guard off. Default 2. */
  maxScreenError: number;
  /** How far past a switch a mesh must be before it coarsens, as a fraction of the distance. Default 0.1. */
  hysteresis: number;
}

/** The settings that weigh triangles against draw calls. */
export interface CostSettings {
  /** A mesh, instance or thin instance whose bounds are fewer pixels across is not drawn. Default 0. */
  minScreenSize: number;
  /** The triangles that one more draw call must save. With 0, a batch takes one per level in use. Default 4000. */
  drawCost: number;
  /** A shadow map leaves out casters that it cannot see, and a far cascade draws near ones coarsely. Default false. */
  shadowLod: boolean;
  /** A caster may have this much error, in texels of its shadow map, where the camera asks for less. Default 0. */
  maxShadowError: number;
  /** Meshes and instances that stand still are drawn together, a cell at a time. Default false. */
  merge: boolean;
  /** What is small on screen is drawn as two triangles with a picture of it, where that pays. Default false. */
  impostors: boolean;
  /** Skeletons and morph targets are posed only as often as their motion on screen needs. Default false. */
  animationLod: boolean;
}

/** The settings that a node can override for itself and its descendants. */
export interface NodeSettings extends RuleSettings, CostSettings {
  /** The furthest that a vertex shader moves a vertex, in mesh units. Default null: judged from the material. */
  vertexSway: number | null;
  /** Nothing is drawn, in any pass, whose bounds are further from the camera, in world units. Default `Infinity`. */
  drawDistance: number;
  /** False draws in full, and keeps the levels. Default true. */
  enabled: boolean;
  /** True holds the view and the levels as they are, so that they can be looked at from elsewhere. Default false. */
  frozen: boolean;
  /** How levels are made. A change rebuilds them in the background. Default `{ placement: "endpoint" }`. */
  build: BuildOptions;
}

/** The settings of a scene. */
export interface LodSettings extends NodeSettings {
  /** Divides every limit in pixels and multiplies every distance, those of nodes too. Higher is finer. Default 1. */
  lodBias: number;
  /** The most triangles to draw in a frame, over all passes. It outranks the zones and the guard. Default null. */
  triangleBudget: number | null;
  /** Steers a triangle budget to hold this many frames a second. Default null. */
  targetFrameRate: number | null;
  /** Meshes with fewer triangles are left alone. Default 64. */
  minTriangles: number;
  /** The most bytes of levels to hold on the GPU. A level that does not fit gives way to a finer one. Default 256 MiB. */
  maxResidentBytes: number;
}

/** A complete rule, to spread into the constructor's options or give to `applyPreset`. */
export type Preset = Readonly<RuleSettings & Partial<CostSettings> & { build: BuildOptions }>;

type FullPreset = Required<Preset>;

const linear: Curve = Object.freeze([Object.freeze([0, 0] as const), Object.freeze([1, 1] as const)]);

const defaultRule: RuleSettings & CostSettings = {
  nearThreshold: 10,
  farThreshold: 100,
  nearCamDistance: 10,
  overlapAngleDegrees: 10,
  maxReduction: 0.95,
  inViewCurve: linear,
  outViewCurve: linear,
  forcedReduction: null,
  maxScreenError: 2,
  hysteresis: 0.1,
  minScreenSize: 0,
  drawCost: 4000,
  shadowLod: false,
  maxShadowError: 0,
  merge: false,
  impostors: false,
  animationLod: false,
};

function preset(changes: Partial<Preset>, build: BuildOptions = { placement: "endpoint" }): FullPreset {
  return Object.freeze({ ...defaultRule, ...changes, build: Object.freeze(build) });
}

const noZones = { nearThreshold: 0, farThreshold: 0, nearCamDistance: 0, maxReduction: 1, maxScreenError: 1 };

const openWorld = { ...noZones, minScreenSize: 2, shadowLod: true };

type PresetName = "default" | "sPolyReduce" | "screenError" | "openWorld" | "game";

export const presets: Readonly<Record<PresetName, FullPreset>> = {
  /** Distance zones, held to two pixels of error. */
  default: preset({}),
  /** The defaults of the sPolyReduce plug-in for Maya: zones alone, and a gentle maximum. */
  sPolyReduce: preset({ maxReduction: 0.1, maxScreenError: Infinity }, { placement: "optimal" }),
  /** No zones: always the coarsest level within one pixel of the source. It suits any units. */
  screenError: preset(noZones),
  /** As `screenError`, without what is under two pixels across, and with cheaper shadows. */
  openWorld: preset(openWorld),
  /** As `openWorld`, with what stands still merged into few draws, impostors far away, and fewer poses. */
  game: preset({ ...openWorld, merge: true, impostors: true, animationLod: true }),
};

export const ruleSettingNames = Object.keys(defaultRule) as (keyof RuleSettings | keyof CostSettings)[];

export const defaultNodeSettings: Readonly<NodeSettings> = {
  ...presets.default,
  vertexSway: null,
  drawDistance: Infinity,
  enabled: true,
  frozen: false,
};

/** A node's settings as the scene's `lodBias` scales them. */
export function withBias(settings: NodeSettings, bias: number): NodeSettings {
  const scaled = { ...settings };
  for (const name of ["maxScreenError", "minScreenSize", "maxShadowError"] as const) scaled[name] /= bias;
  for (const name of ["nearThreshold", "farThreshold", "nearCamDistance", "drawDistance"] as const)
    scaled[name] *= bias;
  return scaled;
}

export const defaultLodSettings: Readonly<LodSettings> = {
  ...defaultNodeSettings,
  lodBias: 1,
  triangleBudget: null,
  targetFrameRate: null,
  minTriangles: 64,
  maxResidentBytes: 256 * 2 ** 20,
};

/** The valid values of each numeric setting, ends included. Those whose default is null may also be null. */
export const settingRanges = {
  nearThreshold: { min: 0, max: Infinity },
  farThreshold: { min: 0, max: Infinity },
  nearCamDistance: { min: 0, max: Infinity },
  overlapAngleDegrees: { min: 0, max: 180 },
  maxReduction: { min: 0, max: 1 },
  forcedReduction: { min: 0, max: 1 },
  maxScreenError: { min: 0, max: Infinity },
  hysteresis: { min: 0, max: 1 },
  minScreenSize: { min: 0, max: Infinity },
  maxShadowError: { min: 0, max: Infinity },
  drawCost: { min: 0, max: Infinity },
  vertexSway: { min: 0, max: Infinity },
  drawDistance: { min: 0, max: Infinity },
  lodBias: { min: 1 / 64, max: 64 },
  triangleBudget: { min: 1, max: Infinity },
  targetFrameRate: { min: 1, max: 1000 },
  minTriangles: { min: 0, max: Infinity },
  maxResidentBytes: { min: 0, max: Infinity },
} as const;
