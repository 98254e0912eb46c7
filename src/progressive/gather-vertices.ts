import type { NumberArray } from "../base/number-array.js";
import { finish } from "../base/work.js";
import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import { attributeNames, type MeshData, type VertexArrays } from "../mesh/mesh-data.js";
import {
  extendAttribute,
  extendMorphPositions,
  extendSkin,
  pick,
  type BlendMode,
  type Skin,
} from "./extra-vertices.js";
import type { ReducedVertices } from "./reduced-mesh.js";

/** Every per-vertex array of `mesh`, for a list of source and extra vertices. */
export function gatherVertices(mesh: MeshData, sequence: CollapseSequence, vertices: number[]): ReducedVertices {
  const gather = (values: NumberArray, mode: BlendMode): Float32Array => {
    const size = values.length / sequence.sourceVertexCount || 0;
    return pick(finish(extendAttribute(sequence, values, size, mode)), size, vertices);
  };
  const gatherAll = (arrays: Partial<MeshData>, positions: Float32Array): ReducedVertices => {
    const gathered: ReducedVertices = { positions };
    for (const name of attributeNames) {
      const values = arrays[name];
      if (values) gathered[name] = gather(values, name === "normals" || name === "tangents" ? "direction" : "blend");
    }
    return gathered;
  };
  const gatherTarget = (target: VertexArrays): ReducedVertices =>
    gatherAll(target, pick(extendMorphPositions(sequence, mesh.positions, target.positions), 3, vertices));

  const result = gatherAll(mesh, gather(mesh.positions, "position"));
  if (mesh.matricesIndices && mesh.matricesWeights) {
    for (const [name, values] of Object.entries(finish(extendSkin(sequence, mesh as Skin)))) {
      result[name as keyof Skin] = pick(values as Float32Array, 4, vertices);
    }
  }
  if (mesh.morphTargets) result.morphTargets = mesh.morphTargets.map(gatherTarget);
  if (mesh.customAttributes) {
    // Nothing says that a custom value can be blended: it may be an id.
    const entries = Object.entries(mesh.customAttributes).map(([name, values]) => [name, gather(values, "nearest")]);
    result.customAttributes = Object.fromEntries(entries);
  }
  return result;
}
