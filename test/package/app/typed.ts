import type { Scene } from "@babylonjs/core/scene.js";
import { presets, ProgressiveLod } from "babylon-progressive-lod";
import { decimate } from "babylon-progressive-lod/core";

declare const scene: Scene;

const lod = new ProgressiveLod(scene, { ...presets.screenError, cache: { maxBytes: 1e6 } });
export const bytes: Uint8Array = await lod.exportBaked();
export const error: number = decimate({ positions: [] }, { reduction: 0.5 }).error;
// @ts-expect-error The types must be real, not `any`.
lod.settings.build = { placement: "anywhere" };
