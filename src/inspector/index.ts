export { LodServiceDefinition, showLodInspector } from "./service.js";
export type { InspectorServiceDefinition, LodInspectorOptions } from "./service.js";
