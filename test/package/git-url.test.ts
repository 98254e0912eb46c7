import { afterAll, expect, test } from "@jest/globals";
import { rmSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { projectRoot } from "../support/browser/bundle.js";
import { createConsumer, expectJobInNode, install, PATIENCE, run } from "./consumer.js";

const folder = createConsumer();
afterAll(() => rmSync(folder, { recursive: true }));

// Slow, since npm installs every development dependency in its clone before it can build.
test(
  "the last commit installs from a git URL, builds itself and works",
  async () => {
    await install(folder, `git+${pathToFileURL(projectRoot).href.replace(/\/$/, "")}`, "@babylonjs/core");
    await expectJobInNode(folder);
    expect(await run(folder, "node_modules/.bin/progressive-lod", "--help")).toContain("Usage");
  },
  PATIENCE,
);
