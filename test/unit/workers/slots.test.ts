import { expect, test } from "@jest/globals";
import { setTimeout as sleep } from "node:timers/promises";
import { Slots } from "../../../src/workers/slots.js";

test("runs the highest priority first, and equals in the order they came", async () => {
  const slots = new Slots(1);
  const order: string[] = [];
  const priorities = { a: 1, b: Infinity, c: 1, d: NaN, e: Infinity, f: 5 };
  await Promise.all(
    Object.entries(priorities).map(([name, rank]) =>
      slots.run(
        async () => order.push(name),
        () => rank,
      ),
    ),
  );
  expect(order.join("")).toBe("befacd");
});

test("follows priorities that change while jobs wait", async () => {
  const slots = new Slots(1);
  const order: string[] = [];
  let late = 0;
  await Promise.all([
    slots.run(
      () => sleep(120).then(() => (late = 5)),
      () => 9,
    ),
    slots.run(
      async () => order.push("steady"),
      () => 1,
    ),
    slots.run(
      async () => order.push("late"),
      () => late,
    ),
  ]);
  expect(order).toEqual(["late", "steady"]);
});

test("never runs more than its count, and a job that fails frees its slot", async () => {
  const slots = new Slots(2);
  let running = 0;
  let most = 0;
  const job = async () => {
    most = Math.max(most, ++running);
    await sleep(1);
    running--;
    throw new Error("failed");
  };
  const results = await Promise.allSettled(Array.from({ length: 7 }, () => slots.run(job, () => 0)));
  expect([most, results.length]).toEqual([2, 7]);
});

test("a job that is aborted while it waits never runs", async () => {
  const controller = new AbortController();
  let ran = false;
  const waiting = new Slots(1).run(
    async () => (ran = true),
    () => 0,
    controller.signal,
  );
  controller.abort();
  await expect(waiting).rejects.toMatchObject({ name: "AbortError" });
  await sleep(1);
  expect(ran).toBe(false);
});
