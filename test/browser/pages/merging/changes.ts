import * as B from "@babylonjs/core";
import { translations } from "../../../support/babylon-meshes.js";
import { at } from "../engine/stage.js";
import type { Town } from "./town.js";

export interface Chance {
  town: Town;
  /** Both are in plain sight. The node may be an instance, and the mesh has none. */
  node: B.AbstractMesh;
  mesh: B.Mesh;
  random(): number;
}

/** It returns its undoing if it would otherwise wear the merged town away. */
export type Change = (chance: Chance) => (() => unknown) | void;

function set<Target extends object>(target: Target, values: Partial<Target>): () => void {
  const before = Object.fromEntries(Object.keys(values).map((name) => [name, Reflect.get(target, name)]));
  Object.assign(target, values);
  return () => Object.assign(target, before);
}

function lift(node: B.AbstractMesh, town: Town): void {
  node.position.addInPlaceFromFloats(0.7, 2.2, 0);
  town.add(node);
}

const paintOf = (mesh: B.Mesh): B.StandardMaterial => mesh.material as B.StandardMaterial;

export const changes: Record<string, Change> = {
  move: ({ node }) => void node.position.addInPlaceFromFloats(1, 1, 0),
  mirror: ({ node }) => void node.scaling.multiplyInPlace(at(1, -1, 1)),
  stretch: ({ node }) => void node.scaling.multiplyInPlace(at(1, 1.8, 1)),
  reparent({ node, town }) {
    node.parent = Object.assign(new B.TransformNode("crane", town.scene), { position: at(0, 2, 1) });
  },
  "move a parent": ({ node }) => void ((node.parent as B.TransformNode).position.x += 0.8),
  hide: ({ node }) => set(node, { isVisible: false }),
  disable: ({ node }) => (node.setEnabled(false), () => node.setEnabled(true)),
  "disable a parent": ({ node: { parent } }) => (parent!.setEnabled(false), () => parent!.setEnabled(true)),
  dispose: ({ mesh }) => mesh.dispose(),
  "dispose an instance": ({ town }) => town.nodes.find((node) => node.isAnInstance && !node.isDisposed())!.dispose(),
  add: ({ mesh, town }) => lift(mesh.clone("added"), town),
  "swap a material": ({ mesh, town }) => void (mesh.material = town.paints[+(mesh.material === town.paints[0])]),
  "change a colour": ({ mesh }) => set(paintOf(mesh), { diffuseColor: new B.Color3(1, 0.5, 0) }),
  "change an alpha": ({ mesh }) => set(paintOf(mesh), { alpha: 0.5 }),
  "switch culling": ({ town }) => set(town.paints[2], { backFaceCulling: true }),
  "cull front faces": ({ town }) => set(town.paints[0], { cullBackFaces: false }),
  "turn a mesh inside out": ({ mesh }) => set(mesh, { sideOrientation: 1 - mesh.sideOrientation }),
  "stop an alpha test": ({ town }) => set(town.paints[3].diffuseTexture!, { hasAlpha: false }),
  wireframe: ({ mesh }) => set(paintOf(mesh), { wireframe: true }),
  visibility: ({ mesh }) => set(mesh, { visibility: 0.3 }),
  receiveShadows({ town }) {
    const meshes = town.nodes.filter((node, index) => index % 2 && !node.isAnInstance);
    const undoings = meshes.map((mesh) => set(mesh, { receiveShadows: false }));
    return () => undoings.forEach((undo) => undo());
  },
  layerMask: ({ node }) => set(node, { layerMask: 0x10000000 }),
  "rendering group": ({ mesh }) => set(mesh, { renderingGroupId: 1 }),
  "switch a light": ({ town: { lamp } }) => (lamp.setEnabled(false), () => lamp.setEnabled(true)),
  "exclude from a light"({ mesh, town: { sky } }) {
    sky.excludedMeshes.push(mesh);
    return () => sky.excludedMeshes.splice(sky.excludedMeshes.indexOf(mesh), 1);
  },
  "remove a caster"({ node, town: { generators } }) {
    for (const generator of generators) generator.removeShadowCaster(node);
    return () => generators.forEach((generator) => generator.addShadowCaster(node));
  },
  "write vertices"({ town }) {
    const [house] = town.paints[0].getBindedMeshes().filter(({ name }) => name === "house");
    const positions = Array.from(house.getVerticesData("position")!);
    house.updateVerticesData(
      "position",
      positions.map((value) => value * 0.6),
    );
    return () => house.updateVerticesData("position", positions);
  },
  "replace vertices"({ mesh }) {
    const positions = Array.from(mesh.getVerticesData("position")!, (value) => value * 1.4);
    mesh.makeGeometryUnique().setVerticesData("position", positions, true);
  },
  outline: ({ mesh }) => set(mesh, { renderOutline: true, outlineWidth: 0.3 }),
  overlay: ({ mesh }) => set(mesh, { renderOverlay: true, overlayColor: B.Color3.Green() }),
  createInstance({ mesh, town }) {
    const instance = Object.assign(mesh.createInstance("instance"), { parent: mesh.parent });
    lift(instance, town);
    return () => instance.dispose();
  },
  "thin instances"({ mesh }) {
    const places = [0, 2].map((y) => [0, y, 0]);
    mesh.makeGeometryUnique().thinInstanceSetBuffer("matrix", translations(places));
  },
  "camera cut"({ town: { camera }, random }) {
    const turn = 2 * Math.PI * random();
    camera.position.set(22 * Math.sin(turn), 12 + 6 * random(), 22 * Math.cos(turn));
    camera.setTarget(at(8 * random() - 4, 0, 8 * random() - 4));
  },
};
