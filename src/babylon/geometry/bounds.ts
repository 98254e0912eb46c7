import type { Vector3, Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { NumberArray } from "../../base/number-array.js";
import { inChunks, type Work } from "../../base/work.js";
import { Box } from "../../selection/box.js";
import { lastBoneMatrices, lastInfluence } from "../internals/members.js";
import { SkinJoints } from "./pose-range.js";
import { readAttribute, vertexKinds } from "./read-mesh.js";
import { isShared, recoverArrays } from "./uploaded-data.js";

const influenceKinds = [
  [vertexKinds.matricesIndices, vertexKinds.matricesWeights],
  [vertexKinds.matricesIndicesExtra, vertexKinds.matricesWeightsExtra],
];

const part = new Box();
const offsets = new Box();

export function setCorners(box: Box, { minimum, maximum }: { minimum: Vector3; maximum: Vector3 }): Box {
  box.halfX = (maximum.x - minimum.x) / 2;
  box.halfY = (maximum.y - minimum.y) / 2;
  box.halfZ = (maximum.z - minimum.z) / 2;
  box.x = minimum.x + box.halfX;
  box.y = minimum.y + box.halfY;
  box.z = minimum.z + box.halfZ;
  box.scale = 1;
  return box;
}

/** Between frames, Babylon takes the last frame's world matrix for the present one unless it is forced. */
export function presentMatrixOf(node: AbstractMesh): Matrix {
  return node.isSynchronized() ? node.worldMatrixFromCache : node.computeWorldMatrix(true);
}

/** The box round `points`, less `origins` if there are any. NaN is passed over. */
function* boxAround(points: NumberArray, origins?: NumberArray): Work<Box> {
  const low = [Infinity, Infinity, Infinity];
  const high = [-Infinity, -Infinity, -Infinity];
  yield* inChunks(points.length, (start, end) => {
    for (let at = start; at < end; at++) {
      const value = points[at] - (origins ? origins[at] : 0);
      if (value < low[at % 3]) low[at % 3] = value;
      if (value > high[at % 3]) high[at % 3] = value;
    }
  });
  const [x, y, z] = low.map((value, axis) => (value + high[axis]) / 2);
  const [halfX, halfY, halfZ] = low.map((value, axis) => (high[axis] - value) / 2);
  return Object.assign(new Box(), { x, y, z, halfX, halfY, halfZ });
}

/** Whether two boxes are the same but for rounding. */
export function areAlike(a: Box, b: Box): boolean {
  const gaps = [a.x - b.x, a.y - b.y, a.z - b.z, a.halfX - b.halfX, a.halfY - b.halfY, a.halfZ - b.halfZ];
  return !(Math.hypot(...gaps) > 1e-4 * a.halfDiagonal + 1e-6 * Math.hypot(a.x, a.y, a.z));
}

/** Adds `weight` times any point of `offset` to any point of `box`. */
function displace(box: Box, offset: Box, weight: number): Box {
  box.x += offset.x * weight;
  box.y += offset.y * weight;
  box.z += offset.z * weight;
  box.halfX += offset.halfX * Math.abs(weight);
  box.halfY += offset.halfY * Math.abs(weight);
  box.halfZ += offset.halfZ * Math.abs(weight);
  return box;
}

/**
 * Where a mesh's vertices really are, in its own space. Babylon's bounds will not do: they ignore the pose, and stay as
 * they were when vertices are updated.
 */
export class GeometryBounds {
  private constructor(
    readonly rest: Box,
    /** Per morph target, the box round its offsets. */
    readonly morphs: Box[],
    /** The box round the vertices of each bone that has any. */
    readonly bones: { offset: number; box: Box }[],
    readonly joints: SkinJoints | null,
  ) {}

  /** Call before reading anything else of the mesh: it also finds out whether its arrays are what was uploaded. */
  static *read(mesh: Mesh): Work<GeometryBounds> {
    const geometry = mesh.geometry!;
    const buffers = { ...geometry.getVertexBuffers() };
    const read = (kind: string): Work<Float32Array> => readAttribute(buffers[kind], geometry.getTotalVertices());
    recoverArrays(geometry, false);
    let positions = yield* read(vertexKinds.positions);
    let rest = yield* boxAround(positions);
    // Babylon measured the positions as it uploaded them.
    if (geometry.extend && !areAlike(rest, setCorners(part, geometry.extend))) {
      const buffer = buffers[vertexKinds.positions];
      if (recoverArrays(geometry, true)) rest = yield* boxAround((positions = yield* read(vertexKinds.positions)));
      else if (!buffer.isUpdatable() && !geometry.boundingBias && isShared(buffer.getData()!)) {
        throw new Error("Its array of positions has been filled again for another mesh. Give each its own.");
      }
    }

    const morphs: Box[] = [];
    for (let at = 0; at < (mesh.morphTargetManager?.numTargets ?? 0); at++) {
      const target = mesh.morphTargetManager!.getTarget(at).getPositions();
      morphs.push(target?.length ? yield* boxAround(target, positions) : new Box());
    }
    const boxes: (Box | undefined)[] = [];
    const point = new Box();
    for (const [indexKind, weightKind] of influenceKinds) {
      if (!buffers[indexKind] || !buffers[weightKind]) continue;
      const [bones, weights] = [yield* read(indexKind), yield* read(weightKind)];
      const perVertex = (bones.length / positions.length) * 3;
      yield* inChunks(bones.length, (start, end) => {
        for (let at = start; at < end; at++) {
          if (!(weights[at] > 0)) continue;
          const vertex = Math.floor(at / perVertex);
          point.x = positions[vertex * 3];
          point.y = positions[vertex * 3 + 1];
          point.z = positions[vertex * 3 + 2];
          (boxes[bones[at]] ??= new Box().copy(point)).include(point);
        }
      });
    }
    return new GeometryBounds(
      rest,
      morphs,
      boxes.flatMap((box, bone) => (box ? [{ offset: bone * 16, box }] : [])),
      yield* SkinJoints.read(mesh),
    );
  }

  /** Whether the box can change from frame to frame. */
  get canPose(): boolean {
    return this.morphs.length + this.bones.length > 0;
  }

  /** Sets `result` to hold the mesh as it is posed now. Its scale is the most that a bone magnifies. */
  pose(mesh: Mesh, result: Box): Box {
    const { morphs, bones } = this;
    const manager = mesh.morphTargetManager;
    offsets.x = offsets.y = offsets.z = offsets.halfX = offsets.halfY = offsets.halfZ = 0;
    for (let at = 0; manager && at < Math.min(morphs.length, manager.numTargets); at++) {
      displace(offsets, morphs[at], lastInfluence(manager.getTarget(at)));
    }
    const matrices = bones.length > 0 && mesh.useBones ? lastBoneMatrices(mesh) : null;
    if (!matrices || bones[bones.length - 1].offset >= matrices.length) {
      return displace(result.copy(this.rest), offsets, 1);
    }
    for (let at = 0; at < bones.length; at++) {
      displace(part.copy(bones[at].box), offsets, 1);
      if (at === 0) result.transform(part, matrices, bones[at].offset);
      else result.include(part.transform(part, matrices, bones[at].offset));
    }
    return result;
  }
}
