import { Box } from "../../selection/box.js";
import type { InstanceTree } from "./instance-tree.js";
import { BRANCHING, MOST_PLATE_THICKNESS, MOST_SAMPLED_CLUSTERS } from "./tuning.js";

/** As a share of a plate's size: rounding, and the overlap of tiles that only touch. */
const SLACK = 1e-3;

const box = new Box();
/** Per instance of a cluster: its middle and its normal, its half width, and its half height along the normal. */
const PLATE_SIZE = 8;
const plates = new Float64Array(BRANCHING * PLATE_SIZE);

/** Writes the plate of the instance whose matrix starts at `from`. `axis` is the one on which the mesh is thin. */
function writePlate(local: Box, halves: number[], axis: number, m: Float32Array, from: number, to: number): void {
  const lengthOf = (row: number): number => Math.hypot(m[from + row * 4], m[from + row * 4 + 1], m[from + row * 4 + 2]);
  const [across, along] = [(axis + 1) % 3, (axis + 2) % 3];
  box.transform(local, m, from);
  plates.set([box.x, box.y, box.z], to);
  for (let k = 0; k < 3; k++) plates[to + 3 + k] = m[from + axis * 4 + k] / lengthOf(axis);
  plates[to + 6] = Math.min(halves[across] * lengthOf(across), halves[along] * lengthOf(along));
  plates[to + 7] = halves[axis] * lengthOf(axis);
}

function platesOverlap(a: number, b: number): boolean {
  let [distanceSquared, height, cosine] = [0, 0, 0];
  for (let k = 0; k < 3; k++) {
    const apart = plates[b + k] - plates[a + k];
    distanceSquared += apart ** 2;
    height += apart * plates[a + 3 + k];
    cosine += plates[a + 3 + k] * plates[b + 3 + k];
  }
  const reach = plates[a + 6] + plates[b + 6];
  const step = Math.abs(Math.abs(height) - Math.abs(plates[a + 7] - plates[b + 7]));
  return Math.abs(cosine) > 1 - SLACK ** 2 && step < SLACK * reach && distanceSquared < (reach * (1 - SLACK)) ** 2;
}

/** Whether the instances are plates, such as cards or decals, of which some overlap with their faces in one plane. */
export function overlapInOnePlane(tree: InstanceTree, local: Box, matrices: Float32Array): boolean {
  const halves = [local.halfX, local.halfY, local.halfZ];
  const [least, middle] = [...halves].sort((a, b) => a - b);
  if (!(least <= middle * MOST_PLATE_THICKNESS)) return false;
  const stride = Math.ceil(tree.count / BRANCHING / MOST_SAMPLED_CLUSTERS);
  for (let cluster = tree.tierStarts[1]; cluster < tree.tierStarts[2]; cluster += stride || 1) {
    for (let leaf = tree.firstChild(1, cluster), end = 0; leaf < tree.endOfChildren(1, cluster); leaf++) {
      if (tree.isEmpty(leaf)) continue;
      writePlate(local, halves, halves.indexOf(least), matrices, tree.instances[leaf] * 16, end);
      for (let other = 0; other < end; other += PLATE_SIZE) if (platesOverlap(other, end)) return true;
      end += PLATE_SIZE;
    }
  }
  return false;
}
