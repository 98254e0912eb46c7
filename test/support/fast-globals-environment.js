import { runInContext } from "node:vm";
import { TestEnvironment } from "jest-environment-node";

const hotGlobals = [
  "Math",
  "Number",
  "Array",
  "Map",
  "Set",
  "Float32Array",
  "Float64Array",
  "Int32Array",
  "Uint32Array",
];

/** In Jest's sandbox each use of a global is a call into C++, which makes numeric loops many times slower. */
export default class FastGlobalsEnvironment extends TestEnvironment {
  async setup() {
    await super.setup();
    // Constants of the script scope are found before the sandbox is asked.
    runInContext(`const { ${hotGlobals.join(", ")} } = globalThis;`, this.context);
  }
}
