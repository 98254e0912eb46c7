import type { settingRanges } from "../../selection/settings.js";
import type { Field } from "./field.js";

export type NumberSetting = keyof typeof settingRanges;

export const settingFields: Record<NumberSetting, Field> = {
  maxScreenError: {
    label: "Pixel error",
    help: "The largest error that may show, in rendered pixels. Without it, the zones alone decide.",
    unit: "px",
    sliderMax: 20,
    step: 0.1,
    optional: { off: Infinity, on: 2 },
  },
  maxReduction: {
    label: "Max reduction",
    help: "The largest share of a mesh's triangles that distance, direction or a budget may remove.",
    unit: "%",
  },
  forcedReduction: {
    label: "Force",
    help: "Removes this share of the triangles whatever the camera does and however it looks.",
    unit: "%",
    optional: { off: null, on: 0.5 },
  },
  hysteresis: {
    label: "Hysteresis",
    help: "How far past a switching distance a mesh must be before it gets coarser. It prevents flicker.",
    unit: "%",
  },
  nearThreshold: { label: "Near threshold", help: "In view, reduction starts at this distance.", unit: "units" },
  farThreshold: {
    label: "Far threshold",
    help: "In view, reduction is greatest from this distance on.",
    unit: "units",
  },
  nearCamDistance: {
    label: "Near-cam radius",
    help: "Out of view, reduction is greatest from this distance on.",
    unit: "units",
  },
  overlapAngleDegrees: {
    label: "Overlap angle",
    help: "Over this angle outside the view, the in-view reduction blends into the out-of-view one.",
    unit: "°",
    step: 1,
  },
  minScreenSize: {
    label: "Smallest drawn",
    help: "A mesh or an instance that is fewer pixels across than this is not drawn.",
    unit: "px",
    sliderMax: 20,
    step: 0.1,
  },
  maxShadowError: {
    label: "Shadow error",
    help: "How coarse a shadow's caster may be, in texels of its map. With 0 it is as fine as the camera asks.",
    sliderMax: 4,
    step: 0.05,
  },
  drawCost: {
    label: "Cost of a draw",
    help: "The triangles that one more draw call must save. Instances that would save fewer join a finer level.",
    sliderMax: 20_000,
    step: 1,
  },
  vertexSway: {
    label: "Vertex sway",
    help: "The furthest that a vertex shader moves a vertex, in the mesh's units. Without it, the material is judged.",
    unit: "units",
    sliderMax: 0.02,
    optional: { off: null, on: 0 },
  },
  drawDistance: {
    label: "Draw distance",
    help: "What is further from the camera than this is not drawn, and casts no shadow.",
    unit: "units",
    optional: { off: Infinity, on: 100 },
  },
  lodBias: {
    label: "LOD bias",
    help: "Scales every limit and distance, those of nodes too. Higher keeps more detail. Nothing is built again.",
    sliderMax: 4,
    step: 0.05,
  },
  triangleBudget: {
    label: "Triangles",
    help: "The most triangles to draw in a frame, over all passes. It outranks the zones and the pixel error.",
    sliderMax: 5e6,
    step: 1,
    optional: { off: null, on: 1e6 },
  },
  targetFrameRate: {
    label: "Frame rate",
    help: "Steers a triangle budget so as to hold this frame rate.",
    unit: "fps",
    sliderMax: 144,
    step: 1,
    optional: { off: null, on: 60 },
  },
  maxResidentBytes: {
    label: "Memory ceiling",
    help: "The most that levels may take on the GPU. A level that does not fit gives way to a finer one.",
    unit: "MB",
    sliderMax: 512 * 2 ** 20,
    step: 1,
  },
  minTriangles: {
    label: "Smallest mesh",
    help: "Meshes with fewer triangles than this are left alone.",
    sliderMax: 2000,
    step: 1,
  },
};

export const sceneQualitySettings = ["lodBias"] as const;
export const qualitySettings = ["maxScreenError", "maxReduction", "forcedReduction", "hysteresis"] as const;
export const zoneSettings = ["nearThreshold", "farThreshold", "nearCamDistance", "overlapAngleDegrees"] as const;
export const costSettings = ["minScreenSize", "drawDistance", "drawCost", "vertexSway", "maxShadowError"] as const;
export const budgetSettings = ["triangleBudget", "targetFrameRate", "maxResidentBytes"] as const;

export const otherLabels = {
  enabled: "Enabled",
  shadowLod: "Shadow LOD",
  merge: "Merge",
  impostors: "Impostors",
  animationLod: "Animation LOD",
  frozen: "Freeze LOD camera",
  inViewCurve: "In-view curve",
  outViewCurve: "Out-of-view curve",
};
