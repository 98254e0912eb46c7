import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { ISmartArrayLike } from "@babylonjs/core/Misc/smartArray.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { LEFT_OUT } from "../../../features/cells/tiers.js";
import { observe } from "../../internals/members.js";
import { hasPassMaterials, keepsItsLists, markAsDrawn, markAsNotDispatched } from "../../internals/render-lists.js";
import { IDLE_FRAMES, type CameraView } from "../../select/passes.js";
import type { CellScene } from "./cell-scene.js";
import { distanceOf, pixelAt } from "./demand.js";
import { Look } from "./look.js";
import type { Cell, Member } from "./cell.js";

type CellLook = Look<Member, Cell>;

const NO_SUBMESHES: ISmartArrayLike<SubMesh> = { data: [], length: 0 };
/** Textures of a prepass that are worked out from each mesh's own matrix. */
const PER_MESH_TEXTURES = [
  Constants.PREPASS_VELOCITY_TEXTURE_TYPE,
  Constants.PREPASS_VELOCITY_LINEAR_TEXTURE_TYPE,
  Constants.PREPASS_LOCAL_POSITION_TEXTURE_TYPE,
];

/** Why a camera's pass cannot draw proxies in a scene just now, as a phrase for users. */
export function whyNoCameraProxies(scene: Scene): string | null {
  if (scene.frameGraph) return "a frame graph draws the scene";
  if (keepsItsLists(scene)) return "the scene's active meshes are frozen";
  const prePass = scene.prePassRenderer;
  const readsMatrices =
    scene.needsPreviousWorldMatrices || (prePass && PER_MESH_TEXTURES.some((type) => prePass.getIndex(type) >= 0));
  return readsMatrices ? "the scene draws each mesh's motion or own coordinates" : null;
}

/** Why a camera's pass cannot draw a member from its cell's proxy, as a phrase for users. */
export function whyNotForCamera({ source, cell, slot, place }: Member): string | null {
  const { mesh } = source;
  const reason = source.whyNotForCameras();
  if (reason) return reason;
  if (!cell!.forCameras[slot]) return "too few meshes near it share its material";
  const camera = mesh.getScene().activeCamera;
  if (
    hasPassMaterials(mesh) &&
    mesh.getMaterialForRenderPass((camera?.outputRenderTarget ?? camera)?.renderPassId ?? -1)
  )
    return "it has another material for the camera's pass";
  // Equal depths would no longer be equal.
  if (place.count > 1) return "another mesh lies in just the same place";
  // Babylon's shaders stretch a tangent's frame in a way that baked vertices cannot follow.
  return mesh.nonUniformScaling && source.sizes.has("tangent") ? "it has tangents and is scaled unevenly" : null;
}

/**
 * Merges a camera's pass. Babylon moves, culls and lists the meshes as ever, so the game sees no difference. But of those
 * that share a look, only the first has its submesh dispatched, and that one draws the proxies of them all.
 */
export class CameraMerge {
  readonly #looks = new Map<string, CellLook>();
  readonly #used: CellLook[] = [];
  readonly #stops: (() => void)[];
  /** The function that ours stands in front of, during an evaluation. */
  #theirs: Scene["getActiveSubMeshCandidates"] | null = null;
  #view: CameraView | null = null;
  /** Set from when a camera starts to draw until it evaluates. Freezing a scene evaluates too, and keeps the result. */
  #isCameraStarting = false;
  /** The time of the last evaluation, if it left any member to a proxy. */
  #mergedAt: number | null = null;

  /** `whyNoReceivers` says why a shadow map could not draw the same triangles as the camera. */
  constructor(
    private readonly cells: CellScene,
    private readonly whyNoReceivers: () => string | null,
  ) {
    const { scene } = cells.host;
    this.#stops = [
      observe(scene.onBeforeCameraRenderObservable, () => (this.#isCameraStarting = true)),
      observe(scene.onBeforeActiveMeshesEvaluationObservable, () => this.#startEvaluation()),
      observe(scene.onAfterActiveMeshesEvaluationObservable, () => this.#endEvaluation()),
      observe(scene.onAfterCameraRenderObservable, () => this.#endCamera()),
    ];
  }

  /** Why the camera's pass draws no proxy at all, as a phrase for users. */
  whyPaused(): string | null {
    return this.cells.whyPaused() ?? whyNoCameraProxies(this.cells.host.scene) ?? this.whyNoReceivers();
  }

  /** Call once a frame. */
  forgetUnused(): void {
    if (this.cells.host.passes.frame % IDLE_FRAMES !== 0) return;
    for (const look of this.#looks.values()) look.isRetired = true;
    this.#looks.clear();
  }

  dispose(): void {
    for (const stop of this.#stops) stop();
    this.#endCamera();
  }

  #startEvaluation(): void {
    const { cells } = this;
    const { scene, passes } = cells.host;
    const isInFrame = this.#isCameraStarting;
    this.#endCamera();
    if (this.#mergedAt !== null && keepsItsLists(scene))
      for (const node of scene.meshes)
        if (cells.memberOf(node)?.leftOutAt === this.#mergedAt) markAsNotDispatched(node);
    this.#mergedAt = null;
    if (!isInFrame) return;
    cells.tick(scene.getRenderId());
    cells.evaluatedAt = cells.clock.time;
    const camera = scene.activeCamera!;
    const isItsPass = scene.getEngine().currentRenderPassId === (camera.outputRenderTarget ?? camera).renderPassId;
    if (!isItsPass || this.whyPaused()) return;
    this.#view = passes.locate();
    if (this.#view !== passes.mains[0] || passes.secondary) return;
    this.#theirs = scene.getActiveSubMeshCandidates;
    scene.getActiveSubMeshCandidates = this.#subMeshesOf;
  }

  readonly #subMeshesOf = (node: AbstractMesh): ISmartArrayLike<SubMesh> => {
    const member = this.cells.memberOf(node);
    const look = member?.cell?.servesCameras ? this.#take(member) : null;
    if (!look || look.carrier === member) return this.#theirs!.call(this.cells.host.scene, node);
    this.#mergedAt = member!.leftOutAt = member!.mergedAt;
    markAsDrawn(member!.source.mesh);
    return NO_SUBMESHES;
  };

  /** Null if the member must draw by itself. */
  #take(member: Member): CellLook | null {
    const { cells } = this;
    const { budget } = cells.host;
    const time = cells.evaluatedAt;
    const { source } = member;
    const cell = member.cell!;
    if (!cell.forCameras[member.slot] || cell.isOutOfRange(member.slot, this.#view!)) return null;
    if (!member.isUnchanged(cells.clock)) return (cells.loosen(member), null);
    if (cell.cameraAt !== time) {
      cell.cameraAt = time;
      cell.cameraTier = cell.residentTier(
        pixelAt(this.#view!, distanceOf(cell.box, this.#view!)) * budget.pressure,
        Infinity,
      );
    }
    if (!cell.cameraTier || cell.cameraTier.levels[member.slot] === LEFT_OUT || whyNotForCamera(member)) return null;
    if (budget.isOn && !cell.affords(cell.cameraTier, member.slot, this.#view!, true)) return null;

    const look = member.look?.fits(source.mesh) ? member.look : (member.look = this.#lookOf(member));
    if (look.usedAt !== time) {
      look.usedAt = time;
      look.carrier = member;
      this.#used.push(look);
    }
    if (look.cells.at(-1) !== cell && !look.cells.includes(cell)) look.cells.push(cell);
    member.mergedAt = time;
    return look;
  }

  #lookOf(member: Member): CellLook {
    const key = Look.keyOf(member);
    if (!this.#looks.has(key)) this.#looks.set(key, new Look(key, member.source.mesh, this.cells.host));
    return this.#looks.get(key)!;
  }

  #endEvaluation(): void {
    this.#stepAside();
    for (const look of this.#used) {
      this.#listRuns(look);
      look.passId = this.cells.host.scene.getEngine().currentRenderPassId;
      look.carrier!.source.selection.cargo = look;
    }
  }

  #listRuns(look: CellLook): void {
    const { passes, player } = this.cells.host;
    const { totals } = player;
    for (const cell of look.cells) {
      const { members, cameraTier } = cell;
      const proxy = cameraTier!.proxy!;
      for (let slot = 0; cell.forCameras[slot]; slot++) {
        const member = members[slot];
        if (member?.mergedAt === look.usedAt && member.look === look) {
          look.runs.add(proxy, slot);
          member.cameraFrame = passes.frame;
          totals.sourceTriangles += member.source.shape.triangleCount;
          totals.sourceDraws++;
          totals.merged++;
        } else if (!cell.isOutside(slot, passes.frustum)) look.runs.skip(proxy, slot);
      }
      look.runs.close();
    }
  }

  #stepAside(): void {
    const { scene } = this.cells.host;
    if (this.#theirs && scene.getActiveSubMeshCandidates === this.#subMeshesOf)
      scene.getActiveSubMeshCandidates = this.#theirs;
  }

  #endCamera(): void {
    this.#stepAside();
    this.#isCameraStarting = false;
    this.cells.evaluatedAt = -1;
    for (let look; (look = this.#used.pop());) {
      look.carrier = look.carrier!.source.selection.cargo = null;
      look.cells.length = 0;
      look.runs.clear();
    }
  }
}
