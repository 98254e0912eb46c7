/** The decimator's share of `progressive/backend/routines.ts`. */
export { reduceWhole } from "./loop/run-collapses.js";
export { buildBvh } from "../spatial/bvh.js";
export { cutOutParts } from "./parts/cut-out-parts.js";
export { reducePart } from "./parts/decimate-part.js";
export { joinParts } from "./parts/join-parts.js";
export { shapeFaces } from "./shape-faces.js";
export { weldPositions } from "../mesh/weld.js";
