import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "@jest/globals";
import { Box } from "../../../src/selection/box.js";
import { groupInOrder } from "../../../src/selection/draw-groups.js";
import { InstanceOrder } from "../../../src/features/thin-instances/instance-order.js";
import { CULLED, NO_LEVEL, Selection, Selector } from "../../../src/selection/selector.js";
import { presets, type RuleSettings } from "../../../src/selection/settings.js";
import { BoxInView } from "../../../src/selection/box-in-view.js";
import { View } from "../../../src/selection/view.js";
import { Rule } from "../../../src/selection/zones.js";
import { seededRandom } from "../../support/meshes.js";

const SEEDS = [1, 2, 3];

function look(view: View, eye: Vector3, target: Vector3, fov = 0.8): Matrix {
  const matrix = Matrix.LookAtLH(eye, target, Vector3.Up());
  const projection = Matrix.PerspectiveFovLH(fov, 1.5, 0.1, 1000).asArray();
  view.set({ view: matrix.asArray(), projection, width: 1500, height: 1000, rightHanded: false, near: 0.1 });
  return matrix;
}

function angleOf(view: View, box: Partial<Box>): number {
  const object = Object.assign(new BoxInView(), { angleOfInterest: Math.PI });
  Object.assign(object.box, box);
  return object.measureAngle(view).angle;
}

test("straight behind, the angle is 180° less half of the wider field of view", () => {
  const view = new View();
  look(view, Vector3.Zero(), Vector3.Forward());
  const halfDiagonal = Math.atan(Math.hypot(1.5, 1) * Math.tan(0.4));
  expect(angleOf(view, { z: -50 })).toBeCloseTo(Math.PI - halfDiagonal, 5);
  expect(angleOf(view, { z: 5, halfX: 100, halfY: 100 })).toBe(0);
  expect(angleOf(view, { z: -5, halfX: 1000, halfY: 1000 })).toBeGreaterThan(0.8);
});

test.each(SEEDS)("the angle is the least between sampled points of the box and rays of the view, seed %d", (seed) => {
  const random = seededRandom(seed);
  const vector = (size: number): Vector3 => new Vector3(random() - 0.5, random() - 0.5, random() - 0.5).scale(size);
  const steps = Array.from({ length: 13 }, (_, at) => at / 6 - 1);
  for (let round = 0; round < 15; round++) {
    const view = new View();
    const fov = 0.3 + random();
    const toView = look(view, vector(5), vector(40), fov);
    const [center, half] = [vector(30).addInPlaceFromFloats(20, 0, 0), vector(8)];
    const rays = steps.flatMap((x) => steps.map((y) => new Vector3(x * 1.5, y, 1 / Math.tan(fov / 2)).normalize()));
    let nearest = -1;
    for (const point of steps.flatMap((x) => steps.flatMap((y) => steps.map((z) => half.multiplyByFloats(x, y, z))))) {
      const direction = Vector3.TransformCoordinates(point.add(center), toView).normalize();
      for (const ray of rays) nearest = Math.max(nearest, ray.dot(direction));
    }
    const [halfX, halfY, halfZ] = half.asArray().map(Math.abs);
    const angle = angleOf(view, { x: center.x, y: center.y, z: center.z, halfX, halfY, halfZ });
    expect(angle).toBeLessThanOrEqual(Math.acos(Math.min(1, nearest)) + 1e-4);
    expect(angle).toBeGreaterThan(Math.acos(Math.min(1, nearest)) - 0.1);
  }
});

test("a box's scale is never below the most that a sheared matrix stretches", () => {
  const matrix = Matrix.Compose(Vector3.One(), Quaternion.FromEulerAngles(0, 0, Math.PI / 4), Vector3.Zero());
  const { scale } = new Box().magnify(matrix.multiply(Matrix.Scaling(10, 1, 1)).asArray(), 0);
  expect(scale).toBeCloseTo(10, 4);
});

const rules: [string, Partial<RuleSettings>][] = [
  ["the defaults", {}],
  ["screenError", presets.screenError],
  ["zones alone", { maxScreenError: Infinity, nearCamDistance: 40 }],
  ["a curve that falls", { inViewCurve: (t) => Math.abs(Math.sin(t * 7)) }],
];

test.each(rules)("with %s, a kept selection is the level that the plain rule gives", (_, settings) => {
  const random = seededRandom(7);
  const rule = new Rule({ ...presets.default, ...settings });
  const { maxScreenError, hysteresis } = rule.settings;
  const levels = Array.from({ length: 14 }, (_, at) => ({
    triangleCount: Math.round(9000 * 0.75 ** at),
    error: at && 0.004 * 1.4 ** at,
  }));
  const selector = new Selector(rule, levels, 1);
  const view = new View();
  const things = Array.from({ length: 60 }, () => {
    const object = new BoxInView();
    Object.assign(object.box, { x: random() * 200 - 100, z: random() * 200 - 100, halfX: 1, halfY: 2, halfZ: 1 });
    return { object, selection: new Selection(), expected: NO_LEVEL };
  });
  let choices = 0;
  const wrong: string[] = [];
  for (let frame = 0; frame < 400; frame++) {
    const eye = new Vector3(Math.sin(frame / 90) * 40, 3, frame / 4 - 50);
    look(view, eye, eye.add(new Vector3(Math.sin(frame / 50), 0, Math.cos(frame / 50))));
    for (const [at, thing] of things.entries()) {
      const { object, selection } = thing;
      const [{ distance, pixelsPerMeshUnit }, angle] = [object.measureDistance(view), angleOf(view, object.box)];
      const pick = (factor: number): number =>
        levels.filter(
          ({ triangleCount, error }) =>
            1 - triangleCount / 9000 <= rule.requestedReduction(distance / factor, angle / factor) &&
            error * pixelsPerMeshUnit * factor <= maxScreenError,
        ).length - 1;
      thing.expected = Math.min(pick(1), Math.max(thing.expected, pick(1 + hysteresis)));
      if (view.travel > selection.travel || view.turn > selection.turn) {
        selector.select(object, view, selection);
        choices++;
      }
      if (selection.level !== thing.expected) wrong.push(`frame ${frame}, thing ${at}`);
    }
  }
  expect(wrong).toEqual([]);
  if (rule.neverFalls) expect(choices).toBeLessThan(400 * 60 * 0.5);
});

test.each(SEEDS)(
  "regrouping keeps every row in its level's group and reports each slot it refills, seed %d",
  (seed) => {
    const random = seededRandom(seed);
    const order = new InstanceOrder(80, 7, true);
    const copy = new Uint32Array(80);
    for (let round = 0; round < 80; round++) {
      for (let change = 0; change < 9; change++) {
        order.setLevel(Math.floor(random() * 80), random() < 0.2 ? CULLED : Math.floor(random() * 7));
      }
      for (const slot of order.staleSlots.subarray(0, order.staleCount)) copy[slot] = order.rows[slot];
      order.clearStale();
      const drawn = [...order.levels].filter((level) => level !== CULLED);
      const rows = copy.subarray(0, order.slotCount);
      expect(new Set(rows).size).toBe(drawn.length);
      expect(Array.from(rows, (row) => order.levels[row])).toEqual(drawn.sort());
      expect([...order.counts]).toEqual(
        Array.from(order.counts, (_, level) => drawn.filter((at) => at === level).length),
      );
    }
  },
);

test("instances that must keep their order take few draws, and none is drawn coarser than it should be", () => {
  const levels = Uint16Array.from({ length: 1000 }, (_, at) => (at % 3) + Math.floor(at / 100));
  const triangleCounts = Array.from({ length: 12 }, (_, level) => 1000 * 0.75 ** level);
  const drawsAt = (drawCost: number): number => {
    const drawn = levels.slice();
    groupInOrder(drawn, drawn.length, triangleCounts, drawCost);
    expect(drawn.every((level, at) => level <= levels[at])).toBe(true);
    return drawn.filter((level, at) => level !== drawn[at - 1]).length;
  };
  expect([0, 200_000, 1e6].map(drawsAt)).toEqual([10, 2, 1]);
});
