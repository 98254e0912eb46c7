import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { expect, jest, test } from "@jest/globals";
import { BoxInView } from "../../../src/selection/box-in-view.js";
import { Box } from "../../../src/selection/box.js";
import { Budget } from "../../../src/selection/budget.js";
import { InstanceCulling, TreeSelection } from "../../../src/features/thin-instances/instance-culling.js";
import { InstanceTree } from "../../../src/features/thin-instances/instance-tree.js";
import { SelectionTable } from "../../../src/selection/selection-table.js";
import { CULLED, Selection, Selector } from "../../../src/selection/selector.js";
import { presets, type Preset } from "../../../src/selection/settings.js";
import { Frustum, OUTSIDE, View } from "../../../src/selection/view.js";
import { Rule } from "../../../src/selection/zones.js";
import { seededRandom } from "../../support/meshes.js";

const levels = Array.from({ length: 12 }, (_, level) => ({ triangleCount: 4000 * 0.75 ** level, error: level / 80 }));
const projection = Matrix.PerspectiveFovLH(0.8, 1.5, 0.1, 1000).asArray();
const local = Object.assign(new Box(), { halfX: 2, halfY: 1, halfZ: 0.5, radius: 2.3 });

/** In doubles, as Babylon's large-world mode has it. */
function look(view: View, x: number, z: number, angle: number): void {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const matrix = [cos, 0, sin, 0, 0, 1, 0, 0, -sin, 0, cos, 0, z * sin - x * cos, 0, -x * sin - z * cos, 1];
  view.set({ view: matrix, projection, width: 1500, height: 1000, rightHanded: false, near: 0.1 });
}

function scatter(count: number): Float32Array {
  const random = seededRandom(7);
  const size = 17 * Math.sqrt(count);
  const matrices = new Float32Array(count * 16);
  for (let at = 0; at < count; at++) {
    const scale = 0.5 + random();
    const place = [(random() - 0.5) * size, random() * 12, (random() - 0.5) * size];
    matrices.set([scale, 0, 0, 0, 0, scale, 0, 0, 0, 0, scale, 0, ...place, 1], at * 16);
  }
  return matrices;
}

/** Walks through a field in which one instance moves each frame, beside the plain rule applied to every instance. */
function walk(preset: Required<Preset>, count: number, frames: number, far: number, culls: boolean) {
  const selector = new Selector(new Rule(preset), levels, 1);
  const reference = new Selector(new Rule(preset), levels, 1);
  const selects = jest.spyOn(selector, "select");
  const matrices = scatter(count);
  const world = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, far, 0, 0, 1];
  const [view, frustum, object, tree] = [new View(), new Frustum(), new BoxInView(), new InstanceTree(count)];
  const table = Object.assign(new SelectionTable(new Budget()), { rowCount: tree.nodeCount });
  const source = Object.assign(new TreeSelection(tree), { selections: table.in(view), selector, generation: 1 });
  const culling = new InstanceCulling(source, true);
  const always = Array.from({ length: count }, () => new Selection());
  const result = { differing: 0, coarser: 0, missing: 0, triangles: 0, leastTriangles: 0, moves: 0 };
  for (let frame = 0; frame < frames; frame++) {
    look(view, far + Math.sin(frame / 40) * 60, frame / 2 - 70, frame / 50);
    if (culls) frustum.copy(frustum.setSides(view));
    matrices[(frame % count) * 16 + 14] += 30;
    tree.move(frame % count);
    tree.update(count, matrices, local, world);
    culling.update({ frustum, secondary: null });
    if (frame > 0) result.moves += culling.order.staleCount;
    culling.order.clearStale();
    for (let at = 0; at < count; at++) {
      object.box.transform(local, matrices, at * 16).transform(object.box, world, 0);
      const level = culling.order.levels[tree.leaves[at]];
      if (frustum.sideOf(object.box) === OUTSIDE) {
        result.triangles += selector.trianglesAt(level);
        continue;
      }
      const fresh = new Selection();
      reference.select(object, view, always[at]);
      reference.select(object, view, fresh);
      result.differing += +(level !== always[at].level);
      result.coarser += +(level > fresh.level);
      result.missing += +(level === CULLED && fresh.level !== CULLED);
      result.triangles += selector.trianglesAt(level);
      result.leastTriangles += selector.trianglesAt(always[at].level);
    }
  }
  return { ...result, selects: selects.mock.calls.length };
}

test.each([
  ["default", 0],
  ["screenError", 0],
  ["screenError", 3e7],
] as const)(
  "selecting only what has expired gives the levels of selecting all: %s, %d from the origin",
  (name, far) => {
    const { differing, selects } = walk({ ...presets[name], drawCost: 0 }, 203, 300, far, false);
    expect(differing).toBe(0);
    expect(selects).toBeLessThan(203 * 300 * 0.4);
  },
);

test.each([0, 12])(
  "a large field draws all that is in view and little else, with minScreenSize %d",
  (minScreenSize) => {
    const [count, frames] = [20_000, 30];
    const result = walk({ ...presets.screenError, minScreenSize }, count, frames, 0, true);
    expect([result.coarser, result.missing]).toEqual([0, 0]);
    expect(result.triangles / result.leastTriangles).toBeLessThan(1.15);
    expect(result.selects).toBeLessThan(count * frames * 0.02);
    expect(result.moves).toBeLessThan(count * frames * 0.02);
  },
);

test.each([
  [0, false],
  [12, true],
])("a cascade gets the rule's levels and looks at few: minScreenSize %d, shadowLod %s", (minScreenSize, shadowLod) => {
  const [count, frames] = [8000, 60];
  const rule = new Rule({ ...presets.screenError, drawCost: 0, minScreenSize, shadowLod });
  const selector = new Selector(rule, levels, 1);
  const [view, frustum, object, tree] = [new View(), new Frustum(), new BoxInView(), new InstanceTree(count)];
  const sun = Object.assign(new View(), { isShadow: true, viewers: [], nearestReceiver: 60 });
  const table = Object.assign(new SelectionTable(new Budget()), { rowCount: tree.nodeCount });
  const source = Object.assign(new TreeSelection(tree), { selections: table.in(view), selector, generation: 1 });
  const culling = new InstanceCulling(source, true);
  const matrices = scatter(count);
  const levelOf = source.levelOf.bind(source);
  const result = { looks: 0, wrong: 0, finer: 0, coarser: 0 };
  source.levelOf = (node) => (result.looks++, levelOf(node));
  for (let frame = 0; frame < frames; frame++) {
    look(view, frame, frame / 2, frame / 40);
    const lens = { projection: Matrix.OrthoLH(1400, 1400, 1, 100).asArray(), rightHanded: false, near: -Infinity };
    const pixels = frame < frames / 2 ? 20_000 : 30_000;
    sun.set({
      ...lens,
      view: [1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0, 0, -2 * frame, 0, 50, 1],
      width: pixels,
      height: pixels,
    });
    frustum.copy(frustum.setSides(sun));
    matrices[frame * 16 + 14] += 30;
    tree.move(frame);
    tree.update(count, matrices, local, Matrix.Identity().asArray());
    // In some frames another pass has selected first.
    for (let leaf = 0; frame % 2 && leaf < count; leaf++) levelOf(leaf);
    culling.update({ frustum, secondary: sun });
    for (let leaf = 0; leaf < count; leaf++) {
      const own = levelOf(leaf);
      tree.readBox(leaf, object.box);
      const isIn = frustum.sideOf(object.box) !== OUTSIDE;
      const level = isIn ? selector.selectInSecondaryPass(object, own, view, sun, true) : CULLED;
      if (source.nodeOf(tree.instances[leaf]) !== leaf) continue;
      result.wrong += +(culling.order.levels[leaf] !== level);
      result.finer += +(level < own);
      result.coarser += +(isIn && level > own);
    }
    result.looks -= count;
  }
  expect(result).toMatchObject({ wrong: 0 });
  expect([result.finer > count, result.coarser > 0]).toEqual([true, shadowLod]);
  expect(result.looks).toBeLessThan(count * frames * 0.4);
});

test("instances that have scattered are sorted into tight clusters again", () => {
  const [count, random, identity] = [2048, seededRandom(5), Matrix.Identity().asArray()];
  const tree = new InstanceTree(count);
  const clusterSizeAfter = (updates: number) => {
    const place = () => [...Matrix.Translation(random() * 1000, 0, random() * 1000).asArray()];
    const matrices = Float32Array.from(Array.from({ length: count }, place).flat());
    tree.moveAll();
    for (let update = 0; update < updates; update++) tree.update(count, matrices, local, identity);
    return new Box().read(tree.boxes, tree.clusterOf(0) * Box.size).halfDiagonal;
  };
  const sorted = clusterSizeAfter(1);
  expect(clusterSizeAfter(1)).toBeGreaterThan(4 * sorted);
  expect(clusterSizeAfter(300)).toBeLessThan(2 * sorted);
});
