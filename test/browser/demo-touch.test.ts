import path from "node:path";
import { afterAll, afterEach, beforeAll, expect, test } from "@jest/globals";
import type { CDPSession } from "playwright-core";
import { projectRoot } from "../support/browser/bundle.js";
import { eventually } from "../support/browser/eventually.js";
import { openPage, type TestPage } from "../support/browser/open-page.js";

let tab: TestPage<typeof import("./pages/demo-world.js")>;
let devTools: CDPSession;
let hint: string;

const touch = (type: "touchStart" | "touchMove" | "touchEnd", ...touchPoints: { x: number; y: number }[]) =>
  devTools.send("Input.dispatchTouchEvent", { type, touchPoints });

beforeAll(async () => {
  const routes = { "/demo/": { folder: path.join(projectRoot, "demo") } };
  tab = await openPage("test/browser/pages/demo-world.ts", { width: 375, height: 553, routes });
  devTools = await tab.page.context().newCDPSession(tab.page);
  await devTools.send("Emulation.setTouchEmulationEnabled", { enabled: true });
  hint = await tab.call.open();
}, 300_000);
afterEach(() => expect(tab.errors.splice(0)).toEqual([]));
afterAll(() => tab?.close());

test("on a touch screen, the hint names no keys", () => expect(hint).not.toMatch(/WASD/));

test("a finger that is dragged upwards looks up", async () => {
  await touch("touchStart", { x: 180, y: 260 });
  const { pitch } = await tab.call.pose();
  for (let y = 240; y >= 80; y -= 20) await touch("touchMove", { x: 180, y });
  await touch("touchEnd");
  await eventually(async () => expect((await tab.call.pose()).pitch).toBeGreaterThan(pitch + 0.3));
});

test("the camera rises for as long as the button is held", async () => {
  const { x, y } = (await tab.page.getByRole("button", { name: "Rise" }).boundingBox())!;
  const { height } = await tab.call.pose();
  await touch("touchStart", { x: x + 10, y: y + 10 });
  await eventually(async () => expect((await tab.call.pose()).height).toBeGreaterThan(height + 20));
  await touch("touchEnd");
  const released = await tab.call.pose();
  await tab.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  expect((await tab.call.pose()).height).toBe(released.height);
});
