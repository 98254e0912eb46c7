import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "@jest/globals";
import { DueList } from "../../../src/selection/due-list.js";
import { Selector, Verdict } from "../../../src/selection/selector.js";
import { presets } from "../../../src/selection/settings.js";
import { Sight } from "../../../src/selection/sight.js";
import { View } from "../../../src/selection/view.js";
import { Rule } from "../../../src/selection/zones.js";
import { seededRandom } from "../../support/meshes.js";

const COUNT = 203;
const FRAMES = 300;
const rungs = Array.from({ length: 12 }, (_, level) => ({ triangleCount: 4000 * 0.75 ** level, error: level / 80 }));
const projection = Matrix.PerspectiveFovLH(0.8, 1.5, 0.1, 1000).asArray();

/** In doubles, as Babylon's large-world mode has it. */
function look(view: View, x: number, z: number, angle: number): void {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const matrix = [cos, 0, sin, 0, 0, 1, 0, 0, -sin, 0, cos, 0, z * sin - x * cos, 0, -x * sin - z * cos, 1];
  view.set({ view: matrix, projection, width: 1500, height: 1000, rightHanded: false, near: 0.1 });
}

test.each([
  ["default", 0],
  ["screenError", 0],
  ["screenError", 3e7],
] as const)("choosing only what is due gives the levels of choosing all: %s, %d from the origin", (preset, far) => {
  const random = seededRandom(7);
  const selector = new Selector(new Rule(presets[preset]), rungs, 1);
  const things = Array.from({ length: COUNT }, () => {
    const sight = new Sight();
    const { x, y, z } = new Vector3(random() - 0.5, random() / 20, random() - 0.5).scale(250);
    Object.assign(sight.box, {
      x: x + far,
      y,
      z,
      halfX: random() * 4,
      halfY: 1,
      halfZ: random(),
      scale: 0.5 + random(),
    });
    return { sight, whenDue: new Verdict(), always: new Verdict() };
  });
  const [view, list] = [new View(), new DueList(COUNT)];
  list.expire(0, COUNT);
  let [choices, wrong] = [0, 0];
  for (let frame = 0; frame < FRAMES; frame++) {
    look(view, far + Math.sin(frame / 40) * 60, frame / 2 - 70, frame / 50);
    const moved = frame % COUNT;
    things[moved].sight.box.z += 30;
    list.expire(moved, moved + 1);
    for (const thing of list.things.slice(0, list.collect(view, COUNT))) {
      const { sight, whenDue } = things[thing];
      selector.choose(sight, view, whenDue, false);
      list.set(thing, sight.box, whenDue);
      choices++;
    }
    for (const { sight, whenDue, always } of things) {
      selector.choose(sight, view, always, false);
      if (whenDue.level !== always.level) wrong++;
    }
  }
  expect(wrong).toBe(0);
  expect(choices).toBeLessThan(COUNT * FRAMES * 0.4);
});
