import type { AssetContainer } from "@babylonjs/core/assetContainer.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { curvePoints, type Curve } from "../../selection/curve.js";
import type { LodSettings, NodeSettings } from "../../selection/settings.js";
import { warn } from "./scene-lod.js";
import type { NodeRecord, NodeSettingsTree } from "./node-settings.js";

/** Ids need not be unique, so a node is named by its id and by how many with that id come before it in the file. */
interface SavedNode extends NodeRecord {
  id: string;
  occurrence: number;
}

export interface SavedLod {
  settings: Partial<LodSettings>;
  nodes: SavedNode[];
}

interface NodeData {
  id: string;
  uniqueId?: number;
  instances?: NodeData[];
}

/** The parts of a serialised scene that matter here. */
export interface SceneData extends Partial<Record<(typeof nodeLists)[number], NodeData[]>> {
  progressiveLod?: SavedLod;
}

const nodeLists = ["transformNodes", "meshes", "cameras", "lights"] as const;

/** JSON has no infinity, functions or typed arrays. */
function toJson<Value>(value: Value): Value {
  const text = JSON.stringify(value, (name, item: unknown) => {
    if (item === Infinity) return "Infinity";
    if (ArrayBuffer.isView(item)) return Array.from(item as Float32Array);
    if (typeof item !== "function") return item;
    if (name.endsWith("Curve")) return curvePoints(item as Curve);
    warn(`build.${name} is a function, so it is left out of the serialised scene.`);
  });
  return JSON.parse(text) as Value;
}

function fromJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value), (_, item: unknown) => (item === "Infinity" ? Infinity : item)) as Value;
}

function numbered<Item extends { id: string }>(items: Item[]): Map<string, Item[]> {
  const byId = new Map<string, Item[]>();
  for (const item of items) byId.set(item.id, [...(byId.get(item.id) ?? []), item]);
  return byId;
}

/** The scene's nodes in the order in which loading `data` will make them: each mesh is followed by its instances. */
function nodesInFileOrder(scene: Scene, data: SceneData): Node[] {
  const byUniqueId = new Map(scene.getNodes().map((node) => [node.uniqueId, node]));
  return nodeLists
    .flatMap((list) => data[list] ?? [])
    .flatMap(({ uniqueId }) => byUniqueId.get(uniqueId!) ?? [])
    .flatMap((node) => [node, ...((node as Node & { instances?: Node[] }).instances ?? [])])
    .filter((node) => !node.doNotSerialize);
}

export function saveLod(scene: Scene, settings: LodSettings, nodeSettings: NodeSettingsTree, data: SceneData): void {
  const nodes = [...numbered(nodesInFileOrder(scene, data))].flatMap(([id, namesakes]) =>
    namesakes.flatMap((node, occurrence) => {
      const record = nodeSettings.recordOf(node);
      return record ? [{ id, occurrence, ...toJson(record) }] : [];
    }),
  );
  data.progressiveLod = { settings: toJson(settings), nodes };
}

/** What a saved state is applied to. It checks the values. */
export interface LodTarget {
  readonly settings: LodSettings;
  configure(node: Node, overrides: Partial<NodeSettings>): void;
  exclude(node: Node): void;
  include(node: Node): void;
}

function attempt(what: string, apply: () => void): void {
  try {
    apply();
  } catch (error) {
    warn(`${what} in the loaded scene is ignored. ${(error as Error).message}`);
  }
}

/** A bad value costs only itself: the scene loads all the same. */
export function loadLod({ settings, nodes }: SavedLod, container: AssetContainer, target: LodTarget): void {
  for (const [name, value] of Object.entries(settings ?? {})) {
    attempt("a setting", () => Reflect.set(target.settings, name, fromJson(value)));
  }
  const byId = numbered(nodeLists.flatMap((list): Node[] => container[list]));
  const found = (Array.isArray(nodes) ? nodes : []).flatMap((saved) => {
    const node = byId.get(saved?.id)?.[saved.occurrence];
    return node ? [{ node, saved }] : [];
  });
  for (const { node, saved } of found) {
    attempt(`an override of "${node.name}"`, () => target.configure(node, fromJson(saved.overrides)));
    if (saved.excluded) target.exclude(node);
  }
  for (const { node, saved } of found) if (saved.excluded === false) target.include(node);
}
