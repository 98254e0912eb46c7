import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { inChunks, type Work } from "../base/work.js";
import { Box, type MatrixValues } from "../selection/box.js";
import { readAttribute, vertexKinds } from "./read-mesh.js";

const influenceKinds = [
  [vertexKinds.matricesIndices, vertexKinds.matricesWeights],
  [vertexKinds.matricesIndicesExtra, vertexKinds.matricesWeightsExtra],
];

const part = new Box();

/** The box around the vertices of each bone. Babylon's bounds ignore the pose, and so any scale that the bones hold. */
export class SkinBounds {
  readonly #bones: { offset: number; box: Box }[];

  private constructor(boxes: (Box | undefined)[]) {
    this.#bones = boxes.flatMap((box, bone) => (box ? [{ offset: bone * 16, box }] : []));
  }

  /** Null for a mesh without a skin. */
  static *read(mesh: Mesh): Work<SkinBounds | null> {
    const buffers = { ...mesh.geometry!.getVertexBuffers() };
    const count = mesh.getTotalVertices();
    const boxes: (Box | undefined)[] = [];
    const point = new Box();
    for (const [indexKind, weightKind] of influenceKinds) {
      if (!buffers[indexKind] || !buffers[weightKind]) continue;
      const positions = yield* readAttribute(buffers[vertexKinds.positions], count);
      const bones = yield* readAttribute(buffers[indexKind], count);
      const weights = yield* readAttribute(buffers[weightKind], count);
      const perVertex = bones.length / count;
      yield* inChunks(bones.length, (start, end) => {
        for (let at = start; at < end; at++) {
          if (!(weights[at] > 0)) continue;
          const vertex = Math.floor(at / perVertex);
          point.x = positions[vertex * 3];
          point.y = positions[vertex * 3 + 1];
          point.z = positions[vertex * 3 + 2];
          (boxes[bones[at]] ??= Object.assign(new Box(), point)).include(point);
        }
      });
    }
    return boxes.length ? new SkinBounds(boxes) : null;
  }

  /** Sets `result` to hold the posed mesh. Returns false, leaving it alone, if the matrices are for other bones. */
  pose(matrices: MatrixValues, result: Box): boolean {
    const bones = this.#bones;
    if (bones[bones.length - 1].offset >= matrices.length) return false;
    result.transform(bones[0].box, matrices, bones[0].offset);
    for (let at = 1; at < bones.length; at++) result.include(part.transform(bones[at].box, matrices, bones[at].offset));
    return true;
  }
}
