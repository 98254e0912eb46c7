import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { mustBe } from "../base/input-errors.js";
import type { Ladder } from "./ladder.js";
import { EXCLUDED, type ManagedMesh } from "./managed-mesh.js";
import type { LevelReport, LodStats, LodView, MeshReport } from "./reports.js";
import type { SceneLod } from "./scene-lod.js";
import type { Scope } from "./scopes.js";
import type { CameraView } from "./views.js";

function findCurrent(lod: SceneLod, node: AbstractMesh): ManagedMesh | undefined {
  if (lod.isDisposed) return undefined;
  lod.registry.addNew();
  const managed = lod.registry.find(node);
  managed?.check();
  return managed;
}

function ladderOf(managed: ManagedMesh, view: CameraView | null): Ladder {
  return (view && managed.placements.variantFor(view, managed.drawn)) ?? managed.ladder;
}

/** Chooses a level as a draw would, and leaves the box that it is for in the scene's `sight`. */
function chooseLevel(
  lod: SceneLod,
  managed: ManagedMesh,
  node: AbstractMesh,
  view: CameraView,
  scope: Scope,
  ladder: Ladder,
  thinIndex: number | undefined,
): number {
  const { placements } = managed;
  node.computeWorldMatrix();
  if (managed.drawn) managed.mesh.skeleton?.getTransformMatrices(managed.mesh);
  placements.bounds.pose(managed.drawn?.base.skin);
  const thin = managed.drawn && scope.reduces ? placements.syncThinInstances(managed.watch!) : null;
  if (!thin) {
    const isVariant = ladder !== managed.ladder;
    const level = node.hasThinInstances ? 0 : placements.of(node).levelFor(lod, view, ladder, isVariant);
    placements.bounds.worldBox(node, lod.sight.box);
    return level;
  }
  const { levels } = thin.choose(view, ladder.selectorFor(scope.rule), scope.settings.frozen).within(lod.budget);
  let index = thinIndex ?? 0;
  for (let at = 1; thinIndex === undefined && at < managed.mesh.thinInstanceCount; at++) {
    if (levels[at] < levels[index]) index = at;
  }
  thin.boxOf(index, lod.sight.box);
  return levels[index];
}

export function inspectMesh(lod: SceneLod, node: AbstractMesh, thinIndex: number | undefined): MeshReport {
  const managed = findCurrent(lod, node);
  const triangles = managed?.shape.triangleCount ?? Math.floor(node.getTotalIndices() / 3);
  const report: MeshReport = {
    state: managed?.state ?? "skipped",
    zone: "inView",
    distance: 0,
    requestedReduction: 0,
    reduction: 0,
    triangles,
    sourceTriangles: triangles,
    screenError: 0,
    level: 0,
    levelCount: 1,
    progress:
      managed?.wanted?.base.isSettled === false ? managed.wanted.base.progress : +(managed?.state !== "building"),
  };
  if (!managed) return { ...report, reason: lod.isDisposed ? "the plugin is disposed" : "it is not in the scene" };
  const thinCount = managed.mesh.thinInstanceCount || 0;
  if (thinIndex !== undefined && !(Number.isInteger(thinIndex) && thinIndex >= 0 && thinIndex < thinCount)) {
    throw mustBe("thinInstanceIndex", `an index below the mesh's thinInstanceCount of ${thinCount}`, thinIndex);
  }

  const scope = managed.placements.of(node).scopeIn(lod.scopes);
  if (scope.excluded) Object.assign(report, { state: "skipped", reason: EXCLUDED });
  else if (managed.reason) report.reason = managed.reason;
  const view = lod.views.primary();
  const ladder = ladderOf(managed, view);
  report.levelCount = ladder.levels.length;
  if (!view) return report;

  report.level = chooseLevel(lod, managed, node, view, scope, ladder, thinIndex);
  const { triangleCount, error } = ladder.levels[report.level];
  lod.sight.angleOfInterest = scope.rule.overlapAngle;
  const sight = lod.sight.measureDistance(view).measureAngle(view);
  report.zone = scope.rule.zoneOf(sight);
  report.distance = sight.distance;
  report.requestedReduction = scope.reduces ? scope.rule.requestedReduction(sight.distance, sight.angle) : 0;
  report.reduction = triangles ? 1 - triangleCount / triangles : 0;
  report.triangles = triangleCount;
  report.screenError = error && error * sight.pixelsPerMeshUnit;
  return report;
}

export function listLevels(lod: SceneLod, node: AbstractMesh): LevelReport[] {
  const managed = findCurrent(lod, node);
  if (!managed?.drawn) return [];
  const { levels } = ladderOf(managed, lod.views.primary());
  return levels.map(({ triangleCount, error }) => ({
    triangleCount,
    error,
    reduction: 1 - triangleCount / levels[0].triangleCount,
  }));
}

export function gatherStats(lod: SceneLod): LodStats {
  const { limit } = lod.budgetControl;
  const sets = lod.library.builds.flatMap((build) => build.sets);
  const sortedBytes = lod.registry.entries.reduce(
    (sum, { managed }) => sum + (managed.placements.thin?.gpuBytes ?? 0),
    0,
  );
  return {
    ...lod.lastFrame,
    triangleBudget: limit < Infinity ? limit : null,
    overBudget: lod.budget.spare < 0 && lod.lastFrame.drawnTriangles > limit,
    activeMeshes: lod.meshCounts.active,
    buildingMeshes: lod.meshCounts.building,
    skippedMeshes: lod.meshCounts.skipped,
    failedMeshes: lod.meshCounts.failed,
    pendingBuilds: sets.filter((set) => !set.isSettled).length,
    buildProgress: lod.library.progress,
    gpuBytes: sets.reduce((sum, set) => sum + set.gpuBytes, sortedBytes),
    cpuBytes: sets.reduce((sum, set) => sum + set.cpuBytes, sortedBytes),
  };
}

export function describeView(view: CameraView): LodView {
  const { axes, orthographic, left, bottom, top, pixelsPerUnit } = view;
  const [right, up, forward] = [0, 3, 6].map((at) => Vector3.FromArray(axes, at));
  const position = new Vector3(view.x, view.y, view.z);
  return { position, right, up, forward, orthographic, left, rightEdge: view.right, bottom, top, pixelsPerUnit };
}
