import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { mustBe } from "../../base/input-errors.js";
import type { ErrorKind } from "../../mesh/error-kinds.js";
import { weighError, worstErrorKind } from "../../progressive/error-weights.js";
import { BoxInView } from "../../selection/box-in-view.js";
import { CULLED } from "../../selection/selector.js";
import type { Zone } from "../../selection/zones.js";
import type { FeatureStats, Merging, Posing } from "../features/feature.js";
import type { Drawn } from "../select/batch-lister.js";
import type { CameraView } from "../select/passes.js";
import { EXCLUDED, type ManagedMesh, type MeshState } from "./managed-mesh.js";
import type { SceneLod } from "./scene-lod.js";

/** How one mesh, instance or thin instance stands in the main camera's view. */
export interface MeshReport extends Merging, Posing {
  state: MeshState;
  /** Why it is skipped or failed. For an active mesh, how its build differs from what was asked for, or what holds it back. */
  reason?: string;
  zone: Zone;
  /** From the camera to the nearest point of its bounds, in world units. */
  distance: number;
  /** What the zones ask for, 0 to 1. */
  requestedReduction: number;
  /** Whether it is under `minScreenSize`, and so not drawn at all. */
  culled: boolean;
  /** Whether an impostor is drawn in place of its level. */
  impostor: boolean;
  /** Why it has none at any distance, though `impostors` is on. */
  whyNoImpostor?: string;
  /** What the level drawn removes, 0 to 1. It is finer than its own where that is not worth a draw. */
  reduction: number;
  triangles: number;
  sourceTriangles: number;
  /** The error of the level drawn, in rendered pixels. */
  screenError: number;
  /** The kind of error that rules out the next coarser level, if one does and is known. See docs/errors.md. */
  limitingError?: ErrorKind;
  /** Whether its material's vertex shader may move vertices, by `vertexSway` or by a distance that is not known. */
  movesVertices: boolean;
  /** The place of the level drawn in `getLevels`; 0 is the source. */
  level: number;
  levelCount: number;
  /** Set while it is drawn in patches. `triangles` are then those in view, and `level` is the finest of them. */
  patches: { coarsestLevel: number; draws: number } | null;
  /** Where its levels came from. Null while it has none. */
  origin: "built" | "baked" | "cache" | null;
  /** How far its build has got, 0 to 1. It is below 1 for an active mesh that is being rebuilt. */
  progress: number;
}

/** One of a mesh's levels. */
export interface LevelReport {
  triangleCount: number;
  /** The deviation from the source, in mesh units. */
  error: number;
  /** The fraction of the source's triangles that it removes. */
  reduction: number;
}

/** The last frame, and the state of the builds. */
export interface LodStats extends FeatureStats {
  /** The triangles that all passes would have drawn without levels. */
  sourceTriangles: number;
  /** The triangles that all passes drew. */
  drawnTriangles: number;
  /** The draw calls that all passes would have made for meshes, and those that they made. */
  sourceDraws: number;
  draws: number;
  /** The meshes, instances and thin instances left out as too small or out of view, summed over passes and submeshes. */
  culled: number;
  /** The meshes and instances that were drawn from their cells' proxies, summed over passes. */
  merged: number;
  /** The copies that were drawn as impostors, summed over passes and submeshes. */
  impostors: number;

  /** The budget in force, from `triangleBudget` or `targetFrameRate`. */
  triangleBudget: number | null;
  /** Whether even the coarsest levels allowed were more than the budget. */
  overBudget: boolean;
  /** How many meshes are in each state. Instances are not counted. */
  activeMeshes: number;
  buildingMeshes: number;
  skippedMeshes: number;
  failedMeshes: number;
  /** The geometries whose builds are running or waiting. */
  pendingBuilds: number;
  /** From 0 to 1, over all that `whenReady` waits for, since the last time that there was nothing. */
  buildProgress: number;
  /** The levels that are on the GPU now, in bytes. `maxResidentBytes` limits it. */
  residentBytes: number;
  /** Those, and the copies of thin instances' buffers. */
  gpuBytes: number;
  /** What script holds: the collapse sequences, packed patches, baked files, and those copies again. */
  cpuBytes: number;
}

/** The view that levels are chosen for, in world space. */
export interface LodView {
  position: Vector3;
  right: Vector3;
  up: Vector3;
  forward: Vector3;
  orthographic: boolean;
  /** The edges of the picture: tangents in perspective, world units in an orthographic view. */
  left: number;
  rightEdge: number;
  bottom: number;
  top: number;
  /** The pixels that one world unit covers, at a distance of one unit if in perspective. */
  pixelsPerUnit: number;
}

const SWAY_IS_UNKNOWN =
  "its shader may move vertices, so they are kept close together; vertexSway can say how far it moves them";

const object = /* @__PURE__ */ new BoxInView();

export function inspectMesh(lod: SceneLod, node: AbstractMesh, thinIndex: number | undefined): MeshReport {
  const managed = node.isDisposed() ? undefined : lod.find(node);
  const triangles = managed?.selection.shape.triangleCount ?? Math.floor(node.getTotalIndices() / 3);
  const report: MeshReport = {
    state: managed?.state ?? "skipped",
    zone: "inView",
    distance: 0,
    requestedReduction: 0,
    culled: false,
    impostor: false,
    reduction: 0,
    triangles,
    sourceTriangles: triangles,
    screenError: 0,
    movesVertices: !!managed && managed.weights.current.sway > 0,
    level: 0,
    levelCount: 1,
    patches: null,
    cell: null,
    poseInterval: null,
    origin: managed?.drawn?.base.stored?.origin ?? null,
    progress: managed?.wanted?.pending ? managed.wanted.progress : +(managed?.state !== "building"),
  };
  if (!managed) return { ...report, reason: lod.isDisposed ? "the plugin is disposed" : "it is not in the scene" };
  const thinCount = managed.mesh.thinInstanceCount || 0;
  if (thinIndex !== undefined && !(Number.isInteger(thinIndex) && thinIndex >= 0 && thinIndex < thinCount)) {
    throw mustBe("thinInstanceIndex", `an index below the mesh's thinInstanceCount of ${thinCount}`, thinIndex);
  }

  const { selection } = managed;
  const { askedRule, excluded, reduces } = lod.nodeSettings.of(node);
  const view = lod.passes.primary();
  const drawn = view && selection.describe(node, view, object.box, thinIndex);
  const reason = managed.reason ?? managed.missingCode ?? whyHeldBack(lod, managed, drawn);
  if (excluded) Object.assign(report, { state: "skipped", reason: EXCLUDED });
  else if (reason) report.reason = reason;
  report.levelCount = (drawn?.chain ?? selection.chain.ofMesh).levels.length;
  const whyNoImpostor =
    askedRule.settings.impostors && lod.features.map((each) => each.whyNoSubstitute?.(managed)).find(Boolean);
  if (whyNoImpostor) report.whyNoImpostor = whyNoImpostor;
  const { level: mergedLevel, ...merging } = lod.features.map((each) => each.mergingOf?.(node)).find(Boolean) ?? {};
  Object.assign(report, merging, ...lod.features.map((each) => each.posingOf?.(managed)));
  if (!drawn) return report;

  const { chain, regions } = drawn;
  const level = mergedLevel ?? drawn.level;
  object.angleOfInterest = askedRule.overlapAngle;
  const { distance, angle, pixelsPerMeshUnit } = object.measureDistance(view).measureAngle(view);
  report.zone = askedRule.zoneOf(distance, angle);
  report.distance = distance;
  report.requestedReduction = reduces ? askedRule.requestedReduction(distance, angle) : 0;
  report.culled = level === CULLED;
  report.level = Math.min(level, chain.levels.length - 1);
  report.triangles = report.culled ? 0 : chain.levels[level].triangleCount;
  const own = chain.levels[report.level];
  // An infinite error only rules a level out, and one that is forced is drawn all the same.
  const error = [chain.errors[report.level], weighError(own, managed.weights.current), own.error].find(
    Number.isFinite,
  )!;
  report.screenError = report.culled ? 0 : error && error * pixelsPerMeshUnit;
  if (regions) {
    const { coarsestLevel, draws, ...inView } = regions;
    Object.assign(report, inView, { patches: { coarsestLevel, draws } });
  }
  if (drawn.isSubstituted && mergedLevel === undefined) {
    const { triangleCount, error } = selection.substitute!;
    Object.assign(report, { impostor: true, triangles: triangleCount, screenError: error * pixelsPerMeshUnit });
  }
  report.reduction = triangles ? 1 - report.triangles / triangles : 0;
  const next = chain.levels.at(report.level + 1);
  const isWanted = next && 1 - next.triangleCount / triangles <= report.requestedReduction;
  if (!isWanted || report.impostor) return report;
  const { current: weights } = managed.weights;
  const nextError = chain.errors[report.level + 1];
  const isGuarded = !askedRule.allows(nextError, pixelsPerMeshUnit * (1 + askedRule.settings.hysteresis));
  const kind = isGuarded && weighError(next, weights) >= nextError && worstErrorKind(next, weights);
  if (kind) report.limitingError = kind;
  const limit = managed.limits.find((each) => nextError > 0 && each.errorOf(next) >= nextError);
  if (limit?.reasonFor && (!report.reason || report.reason === SWAY_IS_UNKNOWN)) report.reason = limit.reasonFor(next);
  return report;
}

/** Why an active mesh draws more than its levels would allow. */
function whyHeldBack({ features }: SceneLod, managed: ManagedMesh, drawn: Drawn | null): string | undefined {
  const { state, selection, shadowTolerance, weights } = managed;
  if (state !== "active") return;
  if (drawn?.reason) return drawn.reason;
  if (shadowTolerance < Infinity)
    return "it lies in a shadow map that is drawn once, so its error must stay within the bias";
  if (weights.current.sway < Infinity) return features.map((feature) => feature.reasonFor?.(managed)).find(Boolean);
  return selection.chain.levels.at(-1)!.errors
    ? SWAY_IS_UNKNOWN
    : "its shader may move vertices, which levels of format version 1 cannot allow for; bake again, or set vertexSway";
}

export function listLevels(lod: SceneLod, node: AbstractMesh): LevelReport[] {
  const managed = lod.find(node);
  if (!managed?.drawn) return [];
  const view = lod.passes.primary();
  const { levels } = view ? managed.selection.chainIn(view) : managed.selection.chain.ofMesh;
  return levels.map(({ triangleCount, error }) => ({
    triangleCount,
    error,
    reduction: 1 - triangleCount / levels[0].triangleCount,
  }));
}

export function gatherStats(lod: SceneLod): LodStats {
  const { limit } = lod.survey;
  const { residentBytes, otherGpuBytes, scriptBytes } = lod.residency;
  const ofFeatures = { cells: 0, animated: 0, posed: 0 };
  for (const feature of lod.features) feature.addStats?.(ofFeatures);
  return {
    ...lod.lastFrame,
    ...ofFeatures,
    triangleBudget: limit < Infinity ? limit : null,
    overBudget: lod.budget.spare < 0 && lod.lastFrame.drawnTriangles > limit,

    activeMeshes: lod.meshCounts.active,
    buildingMeshes: lod.meshCounts.building,
    skippedMeshes: lod.meshCounts.skipped,
    failedMeshes: lod.meshCounts.failed,
    pendingBuilds: lod.cache.pendingCount,
    buildProgress: lod.readiness.progress,
    residentBytes,
    gpuBytes: residentBytes + otherGpuBytes,
    cpuBytes: scriptBytes + lod.queue.bakedBytes,
  };
}

export function describeView(view: CameraView): LodView {
  const { axes, orthographic, left, bottom, top, pixelsPerUnit } = view;
  const [right, up, forward] = [0, 3, 6].map((at) => Vector3.FromArray(axes, at));
  const position = new Vector3(view.x, view.y, view.z);
  return { position, right, up, forward, orthographic, left, rightEdge: view.right, bottom, top, pixelsPerUnit };
}
