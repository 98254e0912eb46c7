import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { copyInSlices } from "../../../base/copy-data.js";
import { NONE } from "../../../base/integers.js";
import type { Work } from "../../../base/work.js";
import type { ProxyJob, ProxyShape } from "../../../features/cells/operations.js";
import type { ProxyAttribute, ProxyValues } from "../../../features/cells/place-vertices.js";
import type { TierPlan } from "../../../features/cells/tiers.js";
import { CULLED, type Selector } from "../../../selection/selector.js";
import { readMaterialUse } from "../../geometry/material-errors.js";
import { copyTriangles } from "../../geometry/read-mesh.js";
import { readUploaded, recoverArraysOnWebGpu } from "../../geometry/uploaded-data.js";
import { readSourceAttributes } from "../../levels/own-vertices.js";
import type { Contents } from "../../levels/residency.js";
import type { FeatureScene } from "../feature.js";
import type { Source } from "./source.js";

/** What proxies are made from. */
interface Cell {
  readonly members: readonly ({ source: Source; selector: Selector; matrix: readonly number[] } | null)[];
  readonly forCameras: Uint8Array;
}

function typeOf(values: ProxyValues): number {
  if (values instanceof Float32Array) return VertexBuffer.FLOAT;
  if (values instanceof Int8Array) return VertexBuffer.BYTE;
  return values instanceof Int16Array ? VertexBuffer.SHORT : VertexBuffer.UNSIGNED_SHORT;
}

/** A byte is enough for a normal in a shadow map and on a matte surface. A highlight would show the steps. */
function layoutOf({ members, forCameras }: Cell): ProxyAttribute[] {
  const sizes = new Map<string, number>();
  members.forEach((member, slot) => {
    for (const kind of !member ? [] : forCameras[slot] ? member.source.sizes.keys() : member.source.casterKinds)
      sizes.set(kind, Math.max(sizes.get(kind) ?? 0, member!.source.sizes.get(kind)!));
  });
  const materials = new Set(
    members.flatMap((member, slot) => (member && forCameras[slot] ? member.source.material : [])),
  );
  const isGlossy = [...materials].some((material) => readMaterialUse(material).gloss > 0);
  return Array.from(sizes, ([kind, size]) =>
    kind === "normal" || kind === "tangent" ? { kind, size: 4, bytes: isGlossy ? 2 : 1 } : { kind, size, bytes: 4 },
  );
}

/** Has a cell's proxies made in a worker, from its members' sequences and their own arrays. */
export class ProxyMaker {
  readonly #layout: ProxyAttribute[];
  readonly #abort = new AbortController();
  /** The job that has not started yet. Tiers join it, so that the members are read once for all. */
  #next: { tiers: TierPlan[]; contents: Promise<Contents[]> } | null = null;

  constructor(
    private readonly cell: Cell,
    private readonly host: FeatureScene,
  ) {
    this.#layout = layoutOf(cell);
  }

  /** An estimate. */
  bytesOf({ levels }: TierPlan): number {
    const vertexBytes = this.#layout.reduce((sum, { size, bytes }) => sum + size * bytes, 0);
    return this.cell.members.reduce((sum, member, slot) => {
      if (!member || levels[slot] >= CULLED) return sum;
      return (
        sum + member.selector.trianglesAt(levels[slot]) * (member.source.verticesPerTriangle * vertexBytes + 3 * 2)
      );
    }, 0);
  }

  async make(tier: TierPlan): Promise<Contents> {
    if (!this.#next) {
      const tiers: TierPlan[] = [];
      // Levels go first: without them a view draws more triangles, and without proxies only more calls.
      const contents = this.host.residency.inTurn(
        () => this.#makeAll(tiers),
        () => -1,
        this.#abort.signal,
      );
      this.#next = { tiers, contents };
    }
    const at = this.#next.tiers.push(tier) - 1;
    return (await this.#next.contents)[at];
  }

  dispose(): void {
    this.#abort.abort();
  }

  async #makeAll(tiers: TierPlan[]): Promise<Contents[]> {
    this.#next = null;
    const { scene, queue } = this.host;
    for (const member of scene.getEngine().isWebGPU ? this.cell.members : [])
      if (member) await recoverArraysOnWebGpu(member.source.shape.geometry!);
    const controls = { signal: this.#abort.signal, isTiny: false };
    const proxies = await queue.runSoon("cells/merge", () => this.#read(tiers), controls);
    return proxies.map(({ indices, starts, values }) => ({
      indices,
      starts,
      attributes: this.#layout.map(({ kind, size }, at) => {
        const type = typeOf(values[at]);
        return { kind, size, stride: size, type, normalized: type !== VertexBuffer.FLOAT, data: values[at] };
      }),
    }));
  }

  /** A member that changes meanwhile leaves the cell before anything is drawn, so what is read of it does not matter. */
  *#read(tiers: TierPlan[]): Work<ProxyJob> {
    const job: ProxyJob = { shapes: [], members: [], steps: tiers.map(() => []), layout: this.#layout };
    const places = new Map<unknown, number>();
    for (const [slot, member] of this.cell.members.entries()) {
      const source = member && member.source.shape.matches(member.source.mesh) ? member.source : null;
      const steps = tiers.map(({ levels }) =>
        source && levels[slot] < CULLED ? source.chain.levels[levels[slot]].step : NONE,
      );
      steps.forEach((step, at) => job.steps[at].push(step));
      const matrix = member ? [...member.matrix] : [];
      // Clones share their sequence, or without one their shape.
      const key = source?.bytes ?? source?.shape;
      if (!places.has(key) && steps.some((step) => step !== NONE))
        places.set(key, job.shapes.push(yield* this.#readShape(source!)) - 1);
      job.members.push({ shape: places.get(key) ?? NONE, matrix });
    }
    return job;
  }

  *#readShape({ mesh, shape, bytes }: Source): Work<ProxyShape> {
    const kinds = this.#layout.map(({ kind }) => kind);
    const arrays = yield* readUploaded(shape.geometry!, function* () {
      return { source: yield* copyTriangles(mesh), attributes: yield* readSourceAttributes(mesh, kinds) };
    });
    return { ...arrays, bytes: bytes && (yield* copyInSlices(bytes)) };
  }
}
