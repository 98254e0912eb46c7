import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import * as imports from "./imports.js";
import { mainJob } from "./main-job.js";

let workers = 0;
process.on("worker", () => workers++);
// Nothing is disposed: the process must end all the same.
console.log(JSON.stringify({ ...(await mainJob(imports, new NullEngine())), workers }));
