import type { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Box } from "../../selection/box.js";
import { dataOfThinBuffer } from "../internals/members.js";
import type { MeshBounds } from "../mesh-bounds.js";
import { InstanceRows } from "./instance-rows.js";

export interface ThinListener {
  onWrite(rows: InstanceRows, from: number, to: number): void;
  onMove(from: number, to: number): void;
}

const local = new Box();
const box = new Box();
/** A mesh's box and world matrix, side by side. */
const pose = new Float64Array(Box.size + 16);

/** The per-instance buffers of a mesh's thin instances, and the box of each instance in world space. */
export class ThinData {
  /** Replaced whenever a buffer is. */
  rows: readonly InstanceRows[] = [];
  /** Null if only the GPU knows the matrices. */
  matrices: InstanceRows | null = null;
  boxes = new Float64Array(0);

  readonly #mesh: Mesh;
  readonly #listener: ThinListener;
  #hasAllRows = false;
  #bufferVersion = -1;
  readonly #pose = new Float64Array(pose.length);
  #boxedCount = 0;
  #staleFrom = Infinity;
  #staleTo = 0;

  constructor(mesh: Mesh, listener: ThinListener) {
    this.#mesh = mesh;
    this.#listener = listener;
  }

  /** Whether every buffer can be copied in another order. */
  canSort(count: number): boolean {
    for (let at = 0; at < this.rows.length; at++) if (this.rows[at].count < count) return false;
    return this.#hasAllRows;
  }

  /** `bufferVersion` must rise whenever the geometry's buffers are replaced. */
  findBuffers(bufferVersion: number): void {
    if (bufferVersion === this.#bufferVersion) return;
    this.#bufferVersion = bufferVersion;
    const buffers = Object.values(this.#mesh.geometry!.getVertexBuffers() ?? {}).filter((b) => b?.getIsInstanced());
    const distinct = new Map(buffers.map((buffer) => [buffer.getWrapperBuffer(), buffer]));
    const found = [...distinct.values()].map((buffer) => this.#rowsOf(buffer));
    const rows = found.filter((each) => each !== null);
    for (const old of this.rows) if (!rows.includes(old)) old.stop();
    this.rows = rows;
    this.#hasAllRows = rows.length === found.length;

    const world = buffers.find((buffer) => buffer.getKind() === "world0")?.getWrapperBuffer();
    const matrices = rows.find((each) => each.buffer === world && each.stride === 16) ?? null;
    if (matrices !== this.matrices) this.#boxedCount = 0;
    this.matrices = matrices;
  }

  #rowsOf(vertexBuffer: VertexBuffer): InstanceRows | null {
    const buffer = vertexBuffer.getWrapperBuffer();
    const known = this.rows.find((rows) => rows.buffer === buffer);
    if (known) return known;
    const data = dataOfThinBuffer(this.#mesh, vertexBuffer);
    const { byteStride } = buffer;
    const hasPlainRows = byteStride % 4 === 0 && byteStride === vertexBuffer.byteStride;
    if (!data || !hasPlainRows || vertexBuffer.getInstanceDivisor() !== 1) return null;
    // Babylon fills the last frame's matrices from the very array that the user goes on to change.
    const snapshot = vertexBuffer.getKind().startsWith("previousWorld");
    return new InstanceRows(buffer, data, snapshot, (rows, from, to) => {
      if (rows === this.matrices) this.#expire(from, to);
      this.#listener.onWrite(rows, from, to);
    });
  }

  #expire(from: number, to: number): void {
    this.#staleFrom = Math.min(this.#staleFrom, from);
    this.#staleTo = Math.max(this.#staleTo, to);
  }

  updateBoxes(bounds: MeshBounds, count: number): void {
    const world = this.#mesh.getWorldMatrix().asArray();
    bounds.geometryBox(local).write(pose, 0);
    pose.set(world, Box.size);
    for (let at = 0; at < pose.length; at++) if (pose[at] !== this.#pose[at]) this.#boxedCount = 0;
    this.#pose.set(pose);
    if (this.boxes.length < count * Box.size) {
      this.boxes = new Float64Array(this.matrices!.count * Box.size);
      this.#boxedCount = 0;
    }
    if (this.#boxedCount < count) this.#expire(this.#boxedCount, count);
    this.#boxedCount = count;

    const { floats } = this.matrices!;
    const from = this.#staleFrom;
    const to = Math.min(this.#staleTo, count);
    this.#staleFrom = Infinity;
    this.#staleTo = 0;
    if (from >= to) return;
    for (let at = from; at < to; at++) {
      box
        .transform(local, floats, at * 16)
        .transform(box, world, 0)
        .write(this.boxes, at * Box.size);
    }
    this.#listener.onMove(from, to);
  }

  stop(): void {
    for (const rows of this.rows) rows.stop();
  }
}
