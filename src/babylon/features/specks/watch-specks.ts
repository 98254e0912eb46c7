import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { finishInSlices, type Work } from "../../../base/work.js";
import { partWidths } from "../../../features/specks/part-width.js";
import { areJoined } from "../../../features/specks/touching.js";
import {
  COPIES_PER_FRAME,
  GLOWING_TOLERANCE,
  JOINED_TOLERANCE,
  RECOUNT_RATIO,
  RETRY_FRAMES,
  THINNED_TOLERANCE,
} from "../../../features/specks/tuning.js";
import { SHAPE } from "../../../mesh/error-kinds.js";
import { Box } from "../../../selection/box.js";
import { presentMatrixOf, setCorners } from "../../geometry/bounds.js";
import { copyCountOf, isBatch } from "../../geometry/copies.js";
import { readMaterialUse } from "../../geometry/material-errors.js";
import type { MeshShape } from "../../geometry/mesh-shape.js";
import { readPlacedFaces } from "../../geometry/read-mesh.js";
import { thinMatricesOf } from "../../internals/members.js";
import type { ErrorLimit, FeatureMesh, FeatureScene } from "../feature.js";

/** Whether the copies of a mesh are joined, and what that was last worked out for. */
interface Joining {
  areJoined: boolean;
  count: number;
  dueAt: number;
  round: number;
  work: Promise<void> | null;
}

function* findJoined(mesh: Mesh): Work<boolean> {
  const local = setCorners(new Box(), mesh.geometry!.extend);
  const matrices = mesh.hasThinInstances ? thinMatricesOf(mesh) : null;
  if (matrices) {
    const count = Math.min(mesh.thinInstanceCount, matrices.length / 16);
    return yield* areJoined(count, (copy, box) => box.transform(local, matrices, copy * 16));
  }
  const all = isBatch(mesh) ? [mesh, ...mesh.instances] : mesh.geometry!.meshes;
  const nodes = all.filter((node) => node.isVisible && node.isEnabled());
  return yield* areJoined(nodes.length, (copy, box) => box.transform(local, presentMatrixOf(nodes[copy]).asArray(), 0));
}

function glowOf({ mesh, weights }: FeatureMesh, part: number): number {
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  if (!subMaterials || !weights.glow) return weights.glow;
  return readMaterialUse(subMaterials[mesh.subMeshes[part].materialIndex] ?? null).glow;
}

/** The feature once a scene has a use for it. */
export class Specks {
  /** By the mesh of a batch, or by the geometry of clones. */
  readonly #joinings = new WeakMap<object, Joining>();
  /** Per submesh. A promise while they are being measured. */
  readonly #widths = new WeakMap<MeshShape, number[] | Promise<void>>();
  readonly #limits = new WeakMap<FeatureMesh, ErrorLimit & { key: string }>();
  /** Rises when all copies must be tried again. */
  #round = 0;

  /** `unmeasured` holds a mesh back until its parts are known. */
  constructor(
    private readonly host: FeatureScene,
    private readonly unmeasured: ErrorLimit,
  ) {}

  limitFor(managed: FeatureMesh): ErrorLimit | null {
    const { mesh, weights, drawn, wanted } = managed;
    // Thinned foliage keeps its cover, and stands on ground of its own colour.
    const isLeafy = !!drawn?.base.isLeafy;
    const isJoined = !isLeafy && !mesh.skeleton && this.#isJoined(managed);
    if (!isJoined && !weights.glow) return null;
    const widths = (drawn ?? wanted) && !isLeafy ? this.#widthsOf(managed) : [];
    if (!widths) return this.unmeasured;
    const shareOf = (part: number): number =>
      Math.min(GLOWING_TOLERANCE / glowOf(managed, part), isJoined ? JOINED_TOLERANCE : Infinity);
    const ofParts = Math.min(...widths.map((width, part) => width * shareOf(part)));
    // Branches and railings keep their cover too as they are thinned, until the last few levels.
    const isThinned = !weights.glow && drawn?.base.stored?.sections?.THIN;
    const tolerance = Math.max(ofParts, isThinned ? THINNED_TOLERANCE * managed.selection.chain.radius : 0);
    const key = `${isJoined} ${tolerance}`;
    if (this.#limits.get(managed)?.key !== key) {
      const cause = isJoined ? "its copies touch each other and make a larger thing" : "it glows";
      this.#limits.set(managed, {
        key,
        isNeverTooSmall: true,
        errorOf: ({ errors, error }) => ((errors?.[SHAPE] ?? error) > tolerance ? Infinity : 0),
        reasonFor: () => `${cause}, so it keeps its size however small it is on screen`,
      });
    }
    return this.#limits.get(managed)!;
  }

  catchUp(): void {
    this.#round++;
    for (const managed of this.host.meshes) if (copyCountOf(managed.mesh) > 1) managed.requestCheck();
  }

  #isJoined(managed: FeatureMesh): boolean {
    const { mesh } = managed;
    const { frame } = this.host.passes;
    const count = copyCountOf(mesh);
    const owner = isBatch(mesh) ? mesh : mesh.geometry!;
    if (count < 2) return false;
    if (!this.#joinings.has(owner))
      this.#joinings.set(owner, { areJoined: false, count, dueAt: 0, round: -1, work: null });
    const joining = this.#joinings.get(owner)!;
    const isRecounted = Math.max(count / joining.count, joining.count / count) > RECOUNT_RATIO;
    if (!joining.work && (isRecounted || frame >= joining.dueAt || joining.round !== this.#round)) {
      const dueAt = frame + Math.max(RETRY_FRAMES, count / COPIES_PER_FRAME);
      // It waits until the copies that are being made have been placed. It throws only if the mesh is disposed meanwhile.
      const found = Promise.resolve()
        .then(() => finishInSlices(findJoined(mesh)))
        .catch(() => false);
      const work = found.then((areJoined) => void Object.assign(joining, { areJoined, work: null }));
      Object.assign(joining, { count, dueAt, round: this.#round, work });
    }
    if (joining.work) managed.waitFor(joining.work);
    return joining.areJoined;
  }

  #widthsOf(managed: FeatureMesh): number[] | null {
    const { shape } = managed.selection;
    if (!this.#widths.has(shape)) {
      const measured = finishInSlices(readPlacedFaces(managed.mesh)).then((read) => finishInSlices(partWidths(read)));
      const unknown = new Array<number>(shape.partCount).fill(0);
      this.#widths.set(
        shape,
        measured.catch(() => unknown).then((each) => void this.#widths.set(shape, each)),
      );
    }
    const known = this.#widths.get(shape)!;
    return Array.isArray(known) ? known : (managed.waitFor(known), null);
  }
}
