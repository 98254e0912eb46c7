import { expect, test } from "@jest/globals";
import { copyData, copyInSlices } from "../../../src/base/copy-data.js";

test("a copy shares no buffer, holds only a view's own part, and keeps functions", () => {
  const whole = Float32Array.of(1, 2, 3, 4);
  const data = { view: whole.subarray(1, 3), ranges: [{ start: 1 }], list: [5, 6], callback: Math.abs, none: null };
  const copy = copyData(data);
  expect(copy).toEqual(data);
  expect([copy.view.buffer.byteLength, copy.callback]).toEqual([8, Math.abs]);
  expect([copy.ranges[0] === data.ranges[0], copy.list === data.list]).toEqual([false, false]);
});

test("copying a large array pauses at least once a megabyte", () => {
  const steps = Uint32Array.from({ length: 1_000_003 }, (_, at) => at);
  const work = copyInSlices({ steps });
  let pauses = 0;
  let step = work.next();
  for (; !step.done; step = work.next()) pauses++;
  expect(pauses).toBeGreaterThanOrEqual(4);
  expect(Buffer.compare(new Uint8Array(step.value.steps.buffer), new Uint8Array(steps.buffer))).toBe(0);
});
