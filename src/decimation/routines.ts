/** The decimator's share of `progressive/engine/routines.ts`. */
export { reduceWhole } from "./loop/run-collapses.js";
export { buildTree } from "./nearest/triangle-tree.js";
export { cutOutParts } from "./parts/cut-out-parts.js";
export { reducePart } from "./parts/decimate-part.js";
export { joinParts } from "./parts/join-parts.js";
export { shapeFaces } from "./shape-faces.js";
export { weldPositions } from "./weld.js";
