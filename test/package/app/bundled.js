/* global document */
import { Engine } from "@babylonjs/core/Engines/engine.js";
import * as imports from "./imports.js";
import { mainJob } from "./main-job.js";

globalThis.result = mainJob(imports, new Engine(document.querySelector("canvas")));
