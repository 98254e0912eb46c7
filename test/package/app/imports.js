import "@babylonjs/core/Materials/standardMaterial.js";

export { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
export { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
export { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
export { Scene } from "@babylonjs/core/scene.js";
export { ProgressiveLod } from "babylon-progressive-lod";
