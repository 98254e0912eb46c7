import type { Camera } from "@babylonjs/core/Cameras/camera.js";
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { rankOf } from "../selection/rank.js";
import { View, type Lens } from "../selection/view.js";

/** The view from a camera. The eyes of a rig share their parent's. */
export class CameraView extends View {
  /** The frame and the state of the camera's matrix when the view was last taken. */
  frame = -1;
  matrixFlag = -1;
  travelRank = 0;
  turnRank = 0;

  constructor(readonly camera: Camera) {
    super();
  }

  override set(lens: Lens): void {
    super.set(lens);
    this.travelRank = rankOf(this.travel);
    this.turnRank = rankOf(this.turn);
  }
}

/** The view of a pass that is not a camera's: a shadow map, a mirror, a probe. */
export class SideView extends View {
  isShadow = false;
}

/** Works out whose view a draw is for. It is asked at every draw, since no one event comes before all passes. */
export class Views {
  /** The views of the cameras that draw to the screen, as of the start of the frame. */
  readonly mains: CameraView[] = [];
  /** The camera whose zones apply to the current pass. */
  camera: CameraView | null = null;
  /** Set if the current pass looks from somewhere else. */
  side: SideView | null = null;
  frame = 0;
  /** If set, it stands in for every camera that draws to the screen. */
  chosenCamera: Camera | null = null;

  readonly #scene: Scene;
  readonly #settings: { readonly frozen: boolean };
  readonly #cameraViews = new WeakMap<Camera, CameraView>();
  readonly #sideViews = new WeakMap<Matrix, SideView>();
  readonly #lens: Lens = { view: [], projection: [], width: 0, height: 0, rightHanded: false, near: 0 };
  #screenCamera: Camera | null = null;
  /** What told the last pass apart. */
  #passMatrixFlag = -1;
  #passId = -1;
  #passCamera: Camera | null = null;

  constructor(scene: Scene, settings: { readonly frozen: boolean }) {
    this.#scene = scene;
    this.#settings = settings;
  }

  startFrame(): void {
    this.frame++;
    this.#passId = -1;
    this.#findMains();
  }

  /** The first main camera's view as it is now, for use between frames. */
  primary(): CameraView | null {
    this.#findMains();
    const view = this.mains.at(0);
    if (view) view.frame = -1;
    return view ? this.update(view) : null;
  }

  #findMains(): void {
    const { activeCameras, activeCamera, frameGraph } = this.#scene;
    this.#screenCamera = activeCameras?.[0] ?? frameGraph?.findMainCamera?.() ?? activeCamera;
    if (this.#settings.frozen && this.mains[0]?.version) return;
    if (this.chosenCamera?.isDisposed()) this.chosenCamera = null;
    const count = this.chosenCamera ? 1 : activeCameras?.length || (this.#screenCamera ? 1 : 0);
    for (let at = 0; at < count; at++) {
      this.mains[at] = this.#viewOf(this.chosenCamera ?? activeCameras?.[at] ?? this.#screenCamera!);
    }
    this.mains.length = count;
  }

  /** Sets `camera` and `side` for the pass being drawn. */
  locatePass(): CameraView | null {
    const scene = this.#scene;
    const matrix: Matrix | undefined = scene.getViewMatrix();
    const passId = scene.getEngine().currentRenderPassId;
    const active = scene.activeCamera ?? this.#screenCamera;
    if (passId === this.#passId && matrix?.updateFlag === this.#passMatrixFlag && active === this.#passCamera) {
      return this.camera;
    }
    this.#passId = passId;
    this.#passMatrixFlag = matrix?.updateFlag;
    this.#passCamera = active;
    this.side = null;
    if (!active || !matrix) return (this.camera = null);

    const isOwn = matrix === active.getViewMatrix() || matrix === active.rigCameras[0]?.getViewMatrix();
    if (!isOwn) this.side = this.#sideViewOf(matrix);
    const view = this.#viewOf(active);
    const isOnScreen = this.#isOnScreen(view.camera) || passId === active.renderPassId;
    // While the view is frozen or another camera's, the one on screen is there to look at that view's choice.
    const isPinned = this.#settings.frozen || this.chosenCamera !== null;
    const isOnlooker = isPinned && isOnScreen && this.mains.length > 0 && !this.mains.includes(view);
    return (this.camera = this.update(isOnlooker ? this.mains[0] : view, !isOnScreen && isOwn));
  }

  #isOnScreen(camera: Camera): boolean {
    return camera === this.#screenCamera || !!this.#scene.activeCameras?.includes(camera);
  }

  #viewOf(eye: Camera): CameraView {
    const camera = eye.rigParent ?? eye;
    let view = this.#cameraViews.get(camera);
    if (!view) this.#cameraViews.set(camera, (view = new CameraView(camera)));
    return view;
  }

  /** Takes the view once a frame. All of a camera's passes use the screen's pixels, so that they agree on a level. */
  update(view: CameraView, drawsToTexture = false): CameraView {
    if (this.#settings.frozen && view.version) return view;
    const { camera } = view;
    const matrix = camera.getViewMatrix();
    if (view.frame === this.frame && view.matrixFlag === matrix.updateFlag) return view;
    view.frame = this.frame;
    view.matrixFlag = matrix.updateFlag;

    const engine = this.#scene.getEngine();
    const eye = camera.rigCameras[0] ?? camera;
    const target = eye.outputRenderTarget;
    const lens = this.#lens;
    lens.width = eye.viewport.width * (target?.getRenderWidth() ?? engine.getRenderWidth(!drawsToTexture));
    lens.height = eye.viewport.height * (target?.getRenderHeight() ?? engine.getRenderHeight(!drawsToTexture));
    lens.near = camera.minZ;
    this.#take(view, matrix, eye.getProjectionMatrix());
    return view;
  }

  #sideViewOf(matrix: Matrix): SideView {
    const engine = this.#scene.getEngine();
    let view = this.#sideViews.get(matrix);
    if (!view) {
      this.#sideViews.set(matrix, (view = new SideView()));
      view.isShadow = isShadowPass(this.#scene, engine.currentRenderPassId);
    }
    this.#lens.width = engine.getRenderWidth();
    this.#lens.height = engine.getRenderHeight();
    // A light sees casters behind its origin too.
    this.#lens.near = -Infinity;
    this.#take(view, matrix, this.#scene.getProjectionMatrix());
    return view;
  }

  #take(view: View, matrix: Matrix, projection: Matrix): void {
    this.#lens.view = matrix.asArray();
    this.#lens.projection = projection.asArray();
    this.#lens.rightHanded = this.#scene.useRightHandedSystem;
    view.set(this.#lens);
  }
}

function isShadowPass(scene: Scene, passId: number): boolean {
  const generators = scene.lights.flatMap((light) => [...(light.getShadowGenerators()?.values() ?? [])]);
  return generators.some((generator) => generator.getShadowMap()?.renderPassIds.includes(passId));
}
