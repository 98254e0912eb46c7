import { expect, jest, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { finish, type Work } from "../../../src/base/work.js";
import * as script from "../../fixtures/translator/routines.js";

function compile(fixture: string): unknown {
  const args = ["tools/wasm/print.js", `test/fixtures/translator/${fixture}`];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8", stdio: "pipe" }));
}

jest.unstable_mockModule("../../../src/progressive/backend/compiled.stand-in.js", () => ({
  compiled: () => compile("routines.ts"),
}));
const { withWasm } = await import("../../../src/progressive/backend/wasm-backend.js");

type Job<Result> = (routines: typeof script) => Work<Result>;
const inWasm = <Result>(job: Job<Result>) => withWasm((backend) => job(backend as never));

test("numbers keep JavaScript's meaning", () => {
  const results = finish(inWasm((routines) => routines.arithmetic(-7, 2, 2.5)));
  expect([...results.subarray(0, 5)]).toEqual([-3.5, -3, 1410065408, 6.25, 3]);
  for (const x of [2.5, -2.5, -0.49999999999999994, 1e-3]) {
    const job: Job<Float64Array> = (routines) => routines.arithmetic(7, -2, x);
    expect(finish(inWasm(job))).toEqual(finish(job(script)));
  }
});

test("structs, lists, words, nulls and patterns go in and come out", () => {
  const boxes: Parameters<typeof script.tally>[0] = [
    { isOpen: true, weight: 1.5, kind: "heavy", items: null, label: "first" },
    { isOpen: false, weight: 100, kind: "light", items: Int32Array.of(1, 2) },
    { isOpen: true, weight: 0.25, kind: "light", items: Int32Array.of(-3) },
  ];
  expect(finish(inWasm(({ tally }) => tally(boxes)))).toEqual({ weight: 6.25, count: 3, last: Int32Array.of(-3) });
  expect(finish(inWasm(({ tally }) => tally(boxes.slice(0, 1))))).toEqual({ weight: 6, count: 0, last: null });
});

test("an object stays between routines, and a routine pauses wherever its script does", () => {
  const job: Job<number[]> = function* ({ startSum, addTo }) {
    const sum = yield* startSum(2);
    return [yield* addTo(sum, Float32Array.of(1, 2, 3)), yield* addTo(sum, Float32Array.of(0.5))];
  };
  expect(finish(inWasm(job))).toEqual([12, 13]);
  expect([...inWasm(job)]).toEqual([undefined, 0.25, undefined, undefined, 0.75, 0.25, undefined, 0.75]);
  expect([...job(script)]).toEqual([...inWasm(job)]);
});

test("what it cannot translate is refused, with its file and line", () => {
  expect(() => compile("closure.ts")).toThrow("closure.ts:5 has a closure");
});
