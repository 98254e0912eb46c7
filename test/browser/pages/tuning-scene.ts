import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { ShowInspector } from "@babylonjs/inspector";
import { getDebugViews, ProgressiveLod, type LodSettings } from "../../../src/index.js";
import { LodServiceDefinition, showLodInspector } from "../../../src/inspector/index.js";
import { SelectionServiceIdentity, type SelectionService } from "../../../src/inspector/inspector-api.js";
import { captureFrame, countTriangles, createEngine } from "../../support/browser/in-page.js";

document.body.style.height = "100vh";
const scene = new Scene(await createEngine({ width: 128, height: 128 }));
new FreeCamera("camera", Vector3.Zero(), scene);
new HemisphericLight("light", Vector3.Up(), scene);

const ballShape = { diameter: 10, segments: 23 };
// Its bounding box is 55 units from the camera: half way between the default thresholds.
const ball = CreateSphere("<img src=x onerror=alert(1)>", ballShape, scene);
ball.position.z = 60;
ball.material = new StandardMaterial("plain", scene);
CreateBox("Crate", {}, scene).position.z = -5;

const lod = new ProgressiveLod(scene, { maxReduction: 0.8, maxScreenError: Infinity, hysteresis: 0 });
const { maxResidentBytes } = lod.settings;
let selection: SelectionService;
let inspector: { dispose(): Promise<void> } | undefined;

export const ballName = () => ball.name;
export const ballTriangles = () => ball.getTotalIndices() / 3;
export const settings = () => JSON.parse(JSON.stringify(lod.settings)) as LodSettings;
export const overrides = () => lod.getOverrides(ball);
export const levels = () => lod.getLevels(ball);
export const residentBytes = () => lod.stats.residentBytes;
export const assign = (changes: Partial<LodSettings>) => void Object.assign(lod.settings, changes);
export const debugState = () => ({ tint: getDebugViews(lod).tint, showZones: getDebugViews(lod).showZones });
export const tintInCode = () => void (getDebugViews(lod).tint = "zone");
export const close = () => inspector?.dispose();
export const disposePlugin = () => lod.dispose();

/** Enough of one material for the camera to merge them. With the ball and the crate, they make one cell. */
export function addBricks(): void {
  const material = new StandardMaterial("brick", scene);
  for (const x of [-2, 0, 2]) Object.assign(CreateBox("Brick", {}, scene), { material }).position.set(x, -2, 10);
}

/** Forty thin instances of a ball, of which ten are ahead of the camera. */
export function addColumns(): void {
  const column = CreateSphere("Column", { segments: 16 }, scene);
  for (let at = 0; at < 40; at++) column.thinInstanceAdd(Matrix.Translation((at % 10) / 2 - 2, -1, at < 10 ? 8 : -30));
}

/** A hidden source with one near instance and two far ones, and one behind the camera. */
export function addBusts(): void {
  const bust = Object.assign(CreateSphere("Bust", { segments: 32 }, scene), { isVisible: false });
  for (const z of [5, 200, 210, -50]) bust.createInstance(`Bust at ${z}`).position.set(1, 1, z);
}

/** The ball lies in its own shadow, in a map that is drawn once. That rules out all of its levels. */
export function addStaticShadow(): void {
  const shadows = new ShadowGenerator(64, new DirectionalLight("Sun", Vector3.Down(), scene)).addShadowCaster(ball);
  shadows.bias = shadows.getShadowMap()!.refreshRate = 0;
  ball.receiveShadows = true;
}

export const levelsOf = (name: string) => lod.getLevels(scene.getMeshByName(name)!);
export const select = (name: string) => void (selection.selectedEntity = scene.getMeshByName(name));
export const sourceOverrides = () => lod.getOverrides(scene.getMeshByName("Bust")!);

/** Renders until the pane has recorded a frame, and gives the triangles of each draw of the camera. */
export async function drawForThePane(): Promise<number[]> {
  await drawn();
  await new Promise((resolve) => setTimeout(resolve, 350));
  const { draws } = await captureFrame(scene);
  return draws.filter(({ pass }) => pass === "Camera camera").map(({ triangles }) => triangles);
}

/** A baked file of another scene, with a mesh that this one lacks or with none. */
export async function foreignFile(hasMesh: boolean): Promise<number[]> {
  const other = new Scene(scene.getEngine());
  if (hasMesh) CreateSphere("stranger", { segments: 9 }, other);
  const file = await new ProgressiveLod(other).exportBaked();
  other.dispose();
  return [...file];
}

export function reset(): void {
  for (const mesh of scene.meshes.filter(({ name }) => /^(Brick|Column|Bust)$/.test(name))) mesh.dispose();
  scene.getLightByName("Sun")?.dispose();
  ball.receiveShadows = false;
  lod.resetOverrides(ball);
  lod.include(ball);
  const linear = [
    [0, 0],
    [1, 1],
  ] as const;
  assign({ nearThreshold: 10, farThreshold: 100, maxReduction: 0.8, maxScreenError: Infinity, hysteresis: 0 });
  assign({ enabled: true, frozen: false, forcedReduction: null, triangleBudget: null, inViewCurve: linear, build: {} });
  assign({
    maxResidentBytes,
    merge: false,
    maxShadowError: 0,
    shadowLod: false,
    minScreenSize: 0,
    nearCamDistance: 10,
  });
  Object.assign(getDebugViews(lod), { tint: null, showZones: false });
}

/** Gives the ball build options that it has not had, so that it cannot keep an earlier build. */
export async function buildAnew({ fromBakedFile = false } = {}): Promise<void> {
  const build = { levelRatio: fromBakedFile ? 0.61 : 0.62 };
  if (fromBakedFile) {
    const other = new Scene(scene.getEngine());
    CreateSphere("twin", ballShape, other);
    await lod.loadBaked(await new ProgressiveLod(other, { build }).exportBaked());
    other.dispose();
  }
  lod.configure(ball, { build });
  await lod.whenReady();
}

export function open(): void {
  const factory = (service: typeof selection) => void (selection = service);
  const serviceDefinitions = [{ friendlyName: "Selection for tests", consumes: [SelectionServiceIdentity], factory }];
  inspector = showLodInspector(lod, { leftPaneDefaultCollapsed: true, serviceDefinitions } as never);
}

export function openOwnInspector(): void {
  inspector = ShowInspector(scene, { disableTeachingMoments: true, serviceDefinitions: [LodServiceDefinition] });
}

/** The triangles drawn once every build has finished, less the Inspector's outline: another pass, and a quad. */
export async function drawn(): Promise<number> {
  await lod.whenReady();
  const { draws } = await captureFrame(scene);
  return countTriangles(draws.filter(({ pass, triangles }) => pass === "Camera camera" && triangles > 2));
}
