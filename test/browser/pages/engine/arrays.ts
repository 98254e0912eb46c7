import * as B from "@babylonjs/core";
import type { MeshData } from "../../../../src/core.js";
import { translations } from "../../../support/babylon-meshes.js";
import { moved, perVertex, reversed, type TestMesh } from "../../../support/mesh-edits.js";
import { avenue, dunes, field, wreath, type Scenario, type Stage } from "./stage.js";

const SIDES = [-1, 1];

function giveAway(...arrays: ArrayBufferView[]): void {
  structuredClone(arrays, { transfer: arrays.map(({ buffer }) => buffer as ArrayBuffer) });
}

/** Copies arrays into a WebAssembly memory, whose views all die when it grows. */
class Heap {
  readonly memory = new WebAssembly.Memory({ initial: 2 });
  #used = 0;

  put<Numbers extends Float32Array | Uint32Array>(array: Numbers): Numbers {
    const view = new (array.constructor as Float32ArrayConstructor)(this.memory.buffer, this.#used, array.length);
    view.set(array);
    this.#used += array.byteLength;
    return view as Numbers;
  }
}

/** Hands Babylon these very arrays. */
function addUncopied(stage: Stage, { positions, normals, colors, indices }: MeshData, place: number[]): B.Mesh {
  const mesh = new B.Mesh("uncopied", stage.scene);
  Object.assign(new B.VertexData(), { positions, normals, colors, indices }).applyToMesh(mesh);
  mesh.position.fromArray(place);
  mesh.material = stage.paint({ backFaceCulling: false });
  return mesh;
}

/** Resolves when the mesh has been read, and before its levels are ready. */
async function whenBuilding({ lod }: Stage, mesh: B.Mesh): Promise<void> {
  if (!lod) return;
  await new Promise((resolve) => lod.onBuildProgressObservable.addOnce(resolve));
  if (lod.inspect(mesh).state !== "building") throw new Error("The build is over already.");
}

function addBatchesFromOneArray(stage: Stage, isStatic: boolean): void {
  const scratch = new Float32Array(6 * 16);
  for (const side of SIDES) {
    scratch.set(translations(avenue(side)));
    stage.add().thinInstanceSetBuffer("matrix", scratch, 16, isStatic);
  }
}

/** A flat wall with a band of colour, which only the colours keep from being reduced away. */
function banner(slope: number): TestMesh {
  const wall = moved(field(4, 24), ([x, , z]) => [x, z, 0]);
  const band = ([x, y]: number[]): number => Math.exp(-4 * (y - slope * x) ** 2);
  return { ...wall, colors: perVertex(wall, (point) => [band(point), 0.2, 1 - band(point), 1]) };
}

export const arrays: Record<string, Scenario> = {
  async "one array for the matrices of two batches"(stage) {
    addBatchesFromOneArray(stage, true);
    await stage.start();
  },

  async "one array for the matrices of two updatable batches"(stage) {
    addBatchesFromOneArray(stage, false);
    await stage.start();
  },

  async "one array for the colours of two batches"(stage) {
    const scratch = new Float32Array(6 * 4);
    for (const side of SIDES) {
      const mesh = stage.add();
      mesh.thinInstanceSetBuffer("matrix", translations(avenue(side)));
      for (let copy = 0; copy < 6; copy++) scratch.set([+(side > 0), copy / 5, +(side < 0), 1], copy * 4);
      mesh.thinInstanceSetBuffer("color", scratch, 4);
    }
    await stage.start();
  },

  async "matrices that are sent to a worker, before the plugin starts and after"(stage) {
    const meshes = SIDES.map(() => stage.add());
    for (const [index, side] of SIDES.entries()) {
      const matrices = translations(avenue(side));
      meshes[index].thinInstanceSetBuffer("matrix", matrices);
      giveAway(matrices);
      if (index === 0) await stage.start();
    }
  },

  async "matrices in a WebAssembly memory that grows while they are drawn"(stage) {
    const heap = new Heap();
    stage.add().thinInstanceSetBuffer("matrix", heap.put(translations(avenue(1))), 16, false);
    await stage.start();
    heap.memory.grow(1);
    stage.camera.position.z = 2;
  },

  async "vertices and indices in a WebAssembly memory that grows"(stage) {
    const heap = new Heap();
    const { positions, normals, indices } = reversed(wreath());
    const [inPositions, inNormals] = [positions, normals].map((values) => heap.put(values as Float32Array));
    addUncopied(stage, { positions: inPositions, normals: inNormals, indices: heap.put(indices) }, [0, 0, 6]);
    // Babylon needs the positions until it has drawn the mesh once.
    await stage.settle();
    heap.memory.grow(1);
    await stage.start();
  },

  async "vertices and indices that are sent away while their levels are being built"(stage) {
    const data = reversed(wreath());
    const mesh = addUncopied(stage, data, [0, 0, 6]);
    await stage.settle();
    stage.addPlugin({ build: { placement: "optimal" } });
    await whenBuilding(stage, mesh);
    giveAway(data.positions as Float32Array, data.normals as Float32Array, data.indices);
  },

  async "arrays that Babylon lets go of while their levels are being built"(stage) {
    const mesh = stage.add(wreath(), [0, 0, 6]);
    await stage.settle();
    stage.addPlugin({ build: { placement: "optimal" } });
    await whenBuilding(stage, mesh);
    stage.scene.clearCachedVertexData();
  },

  async "one set of arrays for chunks of terrain"(stage) {
    const scratch = reversed(field(8, 24));
    for (const x of [-8, 0, 8]) {
      const chunk = field(8, 24, (u, v) => dunes(u + x, v) * (1 + x / 16));
      for (const kind of ["positions", "normals"] as const) (scratch[kind] as Float32Array).set(chunk[kind]!);
      addUncopied(stage, scratch, [x, 0, 0]);
    }
    stage.lookFrom(0, 7, -16);
    await stage.start();
  },

  async "indices that are cleared once the plugin has seen their mesh"(stage) {
    const data = reversed(wreath());
    addUncopied(stage, data, [0, 0, 6]);
    stage.addPlugin();
    data.indices.fill(0, data.indices.length / 4);
  },

  async "indices and colours that are wiped before the plugin comes"(stage) {
    const data = banner(0.6);
    const colors = Array.from(data.colors!);
    addUncopied(stage, { ...data, colors }, [0, 0, 6]).material = stage.glow({ backFaceCulling: false });
    data.indices.fill(0);
    colors.length = 0;
    await stage.start();
  },

  async "colours that are filled again, before a rebuild with other options"(stage) {
    const data = banner(0.6);
    addUncopied(stage, data, [0, 0, 6]).material = stage.glow({ backFaceCulling: false });
    await stage.start();
    (data.colors as Float32Array).fill(1);
    if (stage.lod) stage.lod.settings.build = { placement: "optimal" };
  },

  async "one array for the colours of two meshes"(stage) {
    const colors = banner(0).colors as Float32Array;
    for (const side of SIDES) {
      const data = banner(0.6 * side);
      colors.set(data.colors!);
      addUncopied(stage, { ...data, colors }, [2.2 * side, 0, 7]).material = stage.glow({ backFaceCulling: false });
    }
    await stage.start();
  },

  async "one array for the indices of two meshes"(stage) {
    const scratch = new Uint16Array(wreath().indices.length);
    for (const side of SIDES) {
      const data = reversed(wreath());
      const half = data.indices.subarray(
        side > 0 ? 0 : scratch.length / 4,
        side > 0 ? scratch.length / 2 - 3 : undefined,
      );
      scratch.set(half);
      addUncopied(stage, { ...data, indices: scratch.subarray(0, half.length) }, [1.2 * side, 0, 5]);
    }
    await stage.start();
  },
};
