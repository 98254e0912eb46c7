export type { IndexRange, MeshData, VertexArrays } from "./mesh/mesh-data.js";
export type {
  AdjustableCollapse,
  Collapse,
  DecimationOptions,
  Placement,
  SymmetryPlane,
  Target,
} from "./decimation/options.js";
export { decimate } from "./progressive/decimate.js";
export { buildProgressiveMesh, type ProgressiveLevel, type ProgressiveMesh } from "./progressive/progressive-mesh.js";
export type { ReducedMesh, ReducedVertices } from "./progressive/reduced-mesh.js";
export type { FaceRegion } from "./topology/boundaries.js";
export type { TopologyGridOptions } from "./topology/construct.js";
export type { TopologyMaps, TopologySplit } from "./topology/edits.js";
export { MeshTopology, type TopologyPackOptions, type TopologyPartOptions } from "./topology/mesh-topology.js";
