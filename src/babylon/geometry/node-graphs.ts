/** Reads what a node material's graph does with a mesh's vertices. Blocks are told by their class names. */
import type { InputBlock } from "@babylonjs/core/Materials/Node/Blocks/Input/inputBlock.js";
import type { PBRMetallicRoughnessBlock } from "@babylonjs/core/Materials/Node/Blocks/PBR/pbrMetallicRoughnessBlock.js";
import type { TransformBlock } from "@babylonjs/core/Materials/Node/Blocks/transformBlock.js";
import type { NodeMaterial } from "@babylonjs/core/Materials/Node/nodeMaterial.js";
import type { NodeMaterialBlock } from "@babylonjs/core/Materials/Node/nodeMaterialBlock.js";
import type { NodeMaterialConnectionPoint } from "@babylonjs/core/Materials/Node/nodeMaterialBlockConnectionPoint.js";

export interface Graph {
  attributes: string[];
  movesVertices: boolean;
  /** Whether a small change of normal may give another colour, other than through `pbrBlocks`. */
  isSteep: boolean;
  pbrBlocks: PBRMetallicRoughnessBlock[];
}

/** By `NodeMaterialSystemValues`: the world, view and projection matrices, and their products. */
const SYSTEM_MATRICES = ["", "W", "V", "P", "VP", "WV", "WVP"];
const UNKNOWN = "?";
const PBR_BLOCK = "PBRMetallicRoughnessBlock";
/** Blocks whose result changes no faster than their input, or than plain lighting does. */
const SMOOTH_BLOCKS =
  /^(Transform|Normalize|Dot|Add|Subtract|Multiply|Scale|Negate|OneMinus|Max|Min|Lerp|Light|Fresnel|Fog|TBN|PerturbNormal|MorphTargets|Elbow|(Vector|Color)(Splitter|Merger)|ImageProcessing|(Vertex|Fragment|PrePass)Output)Block$/;

/** What reaches an input, as a `p` for the position and then the matrices that it has gone through. */
function chainInto(input: NodeMaterialConnectionPoint | null): string {
  const block = input?.sourceBlock;
  if (!block) return UNKNOWN;
  const from = (name: string): string => chainInto(block.getInputByName(name));
  switch (block.getClassName()) {
    case "InputBlock": {
      const { isAttribute, name, systemValue } = block as InputBlock;
      return (isAttribute ? name === "position" && "p" : SYSTEM_MATRICES[systemValue ?? 0]) || UNKNOWN;
    }
    case "TransformBlock": {
      const { vector, complementW } = block as TransformBlock;
      const isPoint = complementW === 1 || vector.sourceBlock?.getClassName() === "TransformBlock";
      return isPoint ? from("vector") + from("transform") : UNKNOWN;
    }
    case "MultiplyBlock":
      return from("left").startsWith("p") || from("right").startsWith("p") ? UNKNOWN : from("right") + from("left");
    case "InstancesBlock":
    case "BonesBlock":
      return from("world");
    case "MorphTargetsBlock":
      return input.connectedPoint!.name === "positionOutput" ? from("position") : UNKNOWN;
    case "ElbowBlock":
      return from("input");
    default:
      return UNKNOWN;
  }
}

function isSteepAfter(normals: NodeMaterialBlock[]): boolean {
  const reached = new Set(normals);
  for (const block of reached) {
    for (const { ownerBlock } of block.outputs.flatMap((output) => output.endpoints)) {
      const kind = ownerBlock.getClassName();
      if (kind === PBR_BLOCK) continue;
      if (!SMOOTH_BLOCKS.test(kind)) return true;
      reached.add(ownerBlock);
    }
  }
  return false;
}

const graphs = /* @__PURE__ */ new WeakMap<NodeMaterial, Graph & { buildId: number }>();

export function readGraph(material: NodeMaterial): Graph {
  const { buildId, attachedBlocks } = material;
  if (graphs.get(material)?.buildId !== buildId) {
    const ofClass = (name: string): NodeMaterialBlock[] =>
      attachedBlocks.filter((block) => block.getClassName() === name);
    const outputs = ofClass("VertexOutputBlock");
    const attributes = material.getInputBlocks().filter((block) => block.isAttribute);
    graphs.set(material, {
      buildId,
      attributes: attributes.map((block) => block.name),
      movesVertices: outputs.length === 0 || outputs.some(({ inputs }) => chainInto(inputs[0]) !== "pWVP"),
      isSteep: isSteepAfter(attributes.filter(({ name }) => name === "normal")) || ofClass("ClearCoatBlock").length > 0,
      pbrBlocks: ofClass(PBR_BLOCK) as PBRMetallicRoughnessBlock[],
    });
  }
  return graphs.get(material)!;
}

/** The number that an input is given, if it is the same all over the mesh. */
export function constantAt({ sourceBlock }: NodeMaterialConnectionPoint): number | undefined {
  const value: unknown = sourceBlock?.isInput ? (sourceBlock as InputBlock).value : undefined;
  return typeof value === "number" ? value : undefined;
}
