import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { expect, test } from "@jest/globals";
import { Box } from "../../../src/selection/box.js";
import { setShadowReach } from "../../../src/selection/shadow-reach.js";
import { Frustum, OUTSIDE, View } from "../../../src/selection/view.js";
import { seededRandom } from "../../support/meshes.js";

function viewAlong(eye: Vector3, direction: Vector3, projection: Matrix): View {
  const view = new View();
  const matrix = Matrix.LookAtLH(eye, eye.add(direction), new Vector3(0.01, 1, 0.02));
  view.set({
    view: matrix.asArray(),
    projection: projection.asArray(),
    width: 800,
    height: 400,
    rightHanded: false,
    near: 0,
  });
  return view;
}

test.each(["perspective", "orthographic"])(
  "whatever shades a slice of a %s view is within its reach, and little else",
  (kind) => {
    const random = seededRandom(3);
    const anyWay = (): Vector3 => new Vector3(random() - 0.5, random() - 0.5, random() - 0.5).normalize();
    const lens = kind === "perspective" ? Matrix.PerspectiveFovLH(0.8, 2, 1, 500) : Matrix.OrthoLH(60, 30, 1, 500);
    let [near, kept] = [0, 0];
    for (let trial = 0; trial < 200; trial++) {
      const [eye, forward] = [anyWay().scale(300), anyWay()];
      const sunlight = trial % 20 ? anyWay() : forward;
      const camera = viewAlong(eye, forward, lens);
      const planes = new Frustum();
      setShadowReach(planes, camera, 20, 80, viewAlong(Vector3.Zero(), sunlight, Matrix.OrthoLH(200, 200, 0, 1)), 0.1);
      const isKept = ({ x, y, z }: Vector3): boolean =>
        planes.sideOf(Object.assign(new Box(), { x, y, z })) !== OUTSIDE;
      const [right, up] = [0, 3].map((at) => Vector3.FromArray(camera.axes, at));
      for (let sample = 0; sample < 40; sample++) {
        const between = (low: number, high: number): number =>
          low + (high - low) * (sample < 20 ? Math.round(random()) : random());
        const depth = between(20, 80);
        const across = right
          .scale(between(camera.left, camera.right))
          .add(up.scale(between(camera.bottom, camera.top)));
        const receiver = eye.add(forward.scale(depth)).add(across.scale(camera.orthographic ? 1 : depth));
        expect(isKept(receiver.subtract(sunlight.scale(400 * random())))).toBe(true);
        kept += +isKept(eye.add(forward.scale(50)).add(anyWay().scale(90)));
        near++;
      }
    }
    expect(kept / near).toBeLessThan(0.25);
  },
);
