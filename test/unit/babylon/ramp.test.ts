import { afterEach, expect, test } from "@jest/globals";
import { presets } from "../../../src/index.js";
import { BALL } from "../../support/babylon-meshes.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const { nearThreshold, farThreshold } = presets.sPolyReduce;
const receding = Array.from({ length: 170 }, (_, step) => 5 + step / 1.5);

test.each([0.05, 0.1, 0.25, 0.5, 0.8, 0.95])("the reduction drawn follows a ramp up to %d", async (maxReduction) => {
  const stage = newStage();
  const mesh = stage.addBall(receding[0]);
  await stage.start({ ...presets.sPolyReduce, maxReduction });

  for (const distances of [receding, [...receding].reverse()]) {
    const drawn = distances.map((distance) => {
      mesh.position.z = distance + 1;
      const reduction = 1 - stage.triangles() / BALL;
      const share = Math.min(1, Math.max(0, (distance - nearThreshold) / (farThreshold - nearThreshold)));
      expect(share * maxReduction - reduction).toBeGreaterThan(-1e-6);
      expect(share * maxReduction - reduction).toBeLessThanOrEqual(maxReduction / 5);
      return reduction;
    });
    expect(new Set(drawn).size - 1).toBeGreaterThanOrEqual(6);
    expect(Math.max(...drawn)).toBeCloseTo(maxReduction, 2);
  }
});
