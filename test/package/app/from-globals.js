/* global BABYLON, BabylonProgressiveLod, document */
import { mainJob } from "./main-job.js";

const engine = new BABYLON.Engine(document.querySelector("canvas"));
globalThis.result = mainJob({ ...BABYLON, ...BabylonProgressiveLod }, engine);
