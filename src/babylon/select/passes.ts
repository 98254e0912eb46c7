import { Camera } from "@babylonjs/core/Cameras/camera.js";
import type { IShadowGenerator, ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { setShadowReach } from "../../selection/shadow-reach.js";
import { Frustum, View, type Lens } from "../../selection/view.js";
import { isDrawing } from "../internals/draw-hooks.js";
import { boundTargetOf, cascadeStartOf, hasFrozenProjection, lastViewMatrixOf } from "../internals/members.js";

import { cascadeEndsOf, drawsOtherViews } from "../internals/render-lists.js";

/** What is kept for a view or a target is let go when nothing has been drawn for it in this many frames. */
export const IDLE_FRAMES = 300;
/** A target that is drawn less often than this is taken to be kept. In a quicker one, a stale level passes unseen. */
const SLOWEST_REFRESH_RATE = 4;
/** One view or target may be drawn with this many frusta in a frame before the last is reused. */
const MOST_FRUSTA = 8;

/** The share of a shadow map's bias that our error may use. The rest is needed for the map's own texels. */
const SPARE_BIAS = 0.25;
/** A change of the spare bias by less than this share is passed over. */
const BIAS_TOLERANCE = 0.2;

/** In texels of a shadow map: how far from a point its filters may look. */
const FILTER_REACH = 4;

/** As in `View`. `depth` is the range that the map spans, in world units. */
export function spareBiasOf(generator: ShadowGenerator, depth: number): number {
  // Only a directional light's depth is even, and it spans two units of clip space.
  const bias = generator.getLight().getClassName() === "DirectionalLight" ? (generator.bias * depth) / 2 : 0;
  return SPARE_BIAS * Math.max(0, bias + generator.normalBias) || 0;
}

export function isKept({ refreshRate }: RenderTargetTexture): boolean {
  return refreshRate === 0 || refreshRate > SLOWEST_REFRESH_RATE;
}

/** A view that passes are drawn from. Its frusta keep their identity from frame to frame, so buffers can go with them. */
class PassView extends View {
  usedFrame = -1;
  readonly #frusta: Frustum[] = [];
  #frustumFrame = -1;
  #frustumCount = 0;

  /** Passes of one frame share a frustum if its planes are the same. */
  frustumLike(planes: Frustum, frame: number): Frustum {
    if (frame !== this.#frustumFrame) this.#frustumCount = 0;
    this.#frustumFrame = frame;
    for (let at = 0; at < this.#frustumCount; at++) if (this.#frusta[at].equals(planes)) return this.#frusta[at];
    this.#frustumCount = Math.min(MOST_FRUSTA, this.#frustumCount + 1);
    const frustum = (this.#frusta[this.#frustumCount - 1] ??= new Frustum());
    return frustum.equals(planes) ? frustum : frustum.copy(planes);
  }
}

/** The view from a camera, onto the screen or onto one target. The eyes of a rig share their parent's. */
export class CameraView extends PassView {
  /** The projection that the camera last drew with, if its fields do not explain it. */
  customProjection: number[] | null = null;

  /** How far it has lately moved in a frame, along each axis. */
  readonly velocity = [0, 0, 0];
  /** The last frame in which it drew a mesh that receives shadows. */
  receivedFrame = -Infinity;
  /** A target larger than the screen that a frame graph or a post-process has it draw into, and when it last did. */
  readonly largerTarget = { width: 0, height: 0, frame: -Infinity };
  readonly #lastPlace = [0, 0, 0];
  #lastFrame = -1;

  constructor(readonly camera: Camera) {
    super();
  }

  measureVelocity(frame: number): void {
    if (frame === this.#lastFrame) return;
    for (let axis = 0; axis < 3; axis++) {
      const place = axis === 0 ? this.x : axis === 1 ? this.y : this.z;
      this.velocity[axis] = this.#lastFrame < 0 ? 0 : (place - this.#lastPlace[axis]) / (frame - this.#lastFrame);
      this.#lastPlace[axis] = place;
    }
    this.#lastFrame = frame;
  }
}

/** The view of a pass that looks from somewhere else, or with more pixels: a shadow map, a mirror, a screenshot. */
export class SecondaryView extends PassView {
  /** For a shadow map that several cameras show: all of their views. Otherwise empty. */
  readonly viewers: CameraView[] = [];

  constructor(readonly isShadow: boolean) {
    super();
  }

  /** A cascade's depth wavers from frame to frame, and what was chosen by it should not. */
  setSpareBias(spareBias: number): void {
    if (Math.abs(spareBias - this.spareBias) <= BIAS_TOLERANCE * spareBias) return;
    this.spareBias = spareBias;
    this.epoch++;
  }
}

/** What is known of one of the engine's render passes. */
interface Target {
  /** Null for a camera's own pass, and under a frame graph. */
  texture: RenderTargetTexture | null;
  generator: IShadowGenerator | undefined;
  /** Whether the scene has ever drawn it as part of a frame, rather than the user by hand. */
  isScheduled: boolean;
  secondary: SecondaryView;
  /** The views of the cameras that draw only into it. */
  views: Map<Camera, CameraView>;
}

const planes = new Frustum();
const projection = new Float64Array(16);

/**
 * The entries of a camera's projection that a view needs, for a viewport of this size. Asking the camera would give it
 * the aspect ratio of whatever target is bound, and move what that target draws.
 */
function projectionOf(camera: Camera, width: number, height: number, rightHanded: boolean): ArrayLike<number> {
  if (hasFrozenProjection(camera)) return camera.getProjectionMatrix().asArray();
  projection.fill(0);
  if (camera.mode === Camera.PERSPECTIVE_CAMERA) {
    const zoom = 1 / Math.tan(camera.fov / 2);
    const isVertical = camera.fovMode === Camera.FOVMODE_VERTICAL_FIXED;
    projection[0] = isVertical ? (zoom * height) / width : zoom;
    projection[5] = isVertical ? zoom : (zoom * width) / height;
    projection[11] = rightHanded ? -1 : 1;
  } else {
    const [halfWidth, halfHeight] = [width / camera.viewport.width / 2, height / camera.viewport.height / 2];
    const [left, right] = [camera.orthoLeft ?? -halfWidth, camera.orthoRight ?? halfWidth];
    const [bottom, top] = [camera.orthoBottom ?? -halfHeight, camera.orthoTop ?? halfHeight];
    projection[0] = 2 / (right - left);
    projection[5] = 2 / (top - bottom);
    projection[12] = (left + right) / (left - right);
    projection[13] = (bottom + top) / (bottom - top);
  }
  return projection;
}

/** The camera that an eye of a rig belongs to, or any other itself. A frame graph clears `rigParent` while it draws an eye. */
function headOf(eye: Camera): Camera {
  if (eye.rigParent || !eye.isRigCamera) return eye.rigParent ?? eye;
  return eye.getScene().cameras.find((camera) => camera.rigCameras.includes(eye)) ?? eye;
}

function isOwnPass(camera: Camera, passId: number): boolean {
  return passId === (camera.outputRenderTarget ?? camera).renderPassId;
}

/** Whether two projections differ by more than the jitter of temporal antialiasing. */
function differ(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  const shift = a[11] === 0 ? 12 : 8;
  const zoom = Math.abs(a[0] / b[0] - 1) + Math.abs(a[5] / b[5] - 1);
  return zoom + Math.abs(a[shift] - b[shift]) + Math.abs(a[shift + 1] - b[shift + 1]) > 0.02;
}

interface PassSettings {
  readonly frozen: boolean;
  readonly shadowLod: boolean;
}

/** Works out whose view a draw is for. It is asked at every draw, since no one event comes before all passes. */
export class Passes {
  /** The views of the cameras that draw to the screen, as of the start of the frame. */
  readonly mains: CameraView[] = [];
  /** If set, it stands in for every camera that draws to the screen. */
  chosenCamera: Camera | null = null;
  frame = 0;

  /** Rises with each pass. The fields after it describe the present one. */
  serial = 0;
  /** The camera whose zones apply. Null if the pass must draw in full. */
  camera: CameraView | null = null;
  secondary: SecondaryView | null = null;
  /** Set if it is a shadow map's. */
  generator: IShadowGenerator | undefined;
  frustum = new Frustum();
  /** Whether the user drew it by hand, and so may keep what it holds. */
  isManual = false;
  /** Whether it is a target that each of several cameras may draw again, as a mirror is. */
  isDrawnForEachCamera = false;

  readonly #scene: Scene;
  readonly #settings: PassSettings;
  readonly #screenViews = new Map<Camera, CameraView>();
  /** The views that have lately drawn a mesh that receives shadows. */
  readonly #receiving = new Set<CameraView>();
  readonly #targets = new Map<number, Target>();
  readonly #lens: Lens = { view: [], projection: [], width: 0, height: 0, rightHanded: false, near: 0 };
  #lastMains: CameraView[] = [];
  /** The last frame in which a mirror or a probe drew a mesh that receives shadows. */
  #reflectedFrame = -Infinity;
  #screenCamera: Camera | null = null;
  /** What told the last pass apart. */
  #transformFlag = -1;
  #passId = -1;
  #boundTarget: unknown;
  #activeCamera: Camera | null = null;

  constructor(scene: Scene, settings: PassSettings) {
    this.#scene = scene;
    this.#settings = settings;
  }

  startFrame(): void {
    this.frame++;
    this.#passId = -1;
    this.#findMains();
    const hasNewMains = this.#lastMains.length !== this.mains.length || this.#lastMains[0] !== this.mains[0];
    if (hasNewMains) this.#lastMains = [...this.mains];
    for (const view of this.#receiving) {
      const hasLeft = hasNewMains && this.#screenViews.get(view.camera) === view;
      if (hasLeft || this.frame - view.receivedFrame > SLOWEST_REFRESH_RATE) this.#receiving.delete(view);
    }
    // Until a new set of cameras has drawn, any of them may show shadows.
    if (hasNewMains) for (const view of this.mains) this.#noteReceiving(view);
    if (this.frame % 32 !== 0) return;
    this.#retire(this.#screenViews);
    for (const [passId, { secondary, views }] of this.#targets) {
      this.#retire(views);
      secondary.isRetired = this.frame - secondary.usedFrame > IDLE_FRAMES;
      if (secondary.isRetired) this.#targets.delete(passId);
    }
  }

  /** Whether any camera but the first main one shows shadows. */
  get hasOtherViewers(): boolean {
    return this.#receiving.size > +this.#receiving.has(this.mains[0]);
  }

  /** Call when a mesh that receives shadows is drawn. */
  noteReceiver(): void {
    const view = this.locate();
    if (this.secondary && !this.secondary.isShadow) this.#reflectedFrame = this.frame;
    if (view && this.#scene.cameras.length > 1 && view.receivedFrame !== this.frame && !this.secondary?.isShadow)
      this.#noteReceiving(view);
  }

  /** The first main camera's view as it is now, for use between frames. */
  primary(): CameraView | null {
    this.#findMains();
    return this.mains.length > 0 ? this.update(this.mains[0]) : null;
  }

  /** Sets the fields for the pass being drawn, and returns its camera. */
  locate(): CameraView | null {
    const scene = this.#scene;
    const engine = scene.getEngine();
    const { updateFlag } = scene.getTransformMatrix();
    const isSame =
      engine.currentRenderPassId === this.#passId &&
      updateFlag === this.#transformFlag &&
      scene.activeCamera === this.#activeCamera &&
      boundTargetOf(engine) === this.#boundTarget;
    if (!isSame) {
      this.#passId = engine.currentRenderPassId;
      this.#transformFlag = updateFlag;
      this.#activeCamera = scene.activeCamera;
      this.#boundTarget = boundTargetOf(engine);
      this.serial++;
      this.camera = this.#enterPass(scene.activeCamera ?? this.#screenCamera, scene.getViewMatrix());
    }
    // A WebGPU snapshot would go on showing whichever level it had recorded.
    return engine.snapshotRendering ? null : this.camera;
  }

  /** Takes a view onto the screen afresh. All of a camera's passes use those pixels, so that they agree on a level. */
  update(view: CameraView): CameraView {
    view.usedFrame = this.frame;
    if (this.#settings.frozen && view.version) return view;
    const { camera } = view;
    const eye = camera.rigCameras[0] ?? camera;
    const width = eye.viewport.width * this.#sizeOf(view, "width");
    const height = eye.viewport.height * this.#sizeOf(view, "height");
    const lens = view.customProjection ?? projectionOf(eye, width, height, this.#scene.useRightHandedSystem);
    this.#take(view, this.#viewMatrixOf(camera), lens, width, height, camera.minZ);
    return view;
  }

  #screenSizeOf(camera: Camera, side: "width" | "height"): number {
    const target = (camera.rigCameras[0] ?? camera).outputRenderTarget;
    const engine = this.#scene.getEngine();
    if (side === "width") return target?.getRenderWidth() ?? engine.getRenderWidth(true);
    return target?.getRenderHeight() ?? engine.getRenderHeight(true);
  }

  #sizeOf({ camera, largerTarget }: CameraView, side: "width" | "height"): number {
    return this.frame - largerTarget.frame <= 1 ? largerTarget[side] : this.#screenSizeOf(camera, side);
  }

  #learnSize({ camera, largerTarget: known }: CameraView): void {
    const engine = this.#scene.getEngine();
    const [width, height] = [engine.getRenderWidth(), engine.getRenderHeight()];
    if (height <= this.#screenSizeOf(camera, "height")) return;
    if (height >= known.height || this.frame - known.frame > 1)
      Object.assign(known, { width, height, frame: this.frame });
  }

  #noteReceiving(view: CameraView): void {
    view.receivedFrame = this.frame;
    this.#receiving.add(view);
  }

  /** Babylon draws a map once a frame, for the first camera, and all that have no generator of their own show it. */
  #findViewers({ viewers }: SecondaryView, generator: IShadowGenerator, first: CameraView): void {
    const light = (generator as ShadowGenerator).getLight();
    for (const view of this.#receiving) {
      if (view === first || (light.getShadowGenerator(view.camera) ?? light.getShadowGenerator()) !== generator)
        continue;
      viewers.push(this.mains.includes(view) ? this.update(view) : view);
    }
    if (viewers.length > 0) viewers.push(first);
  }

  #findMains(): void {
    const { activeCameras, activeCamera, frameGraph } = this.#scene;
    this.#screenCamera = activeCameras?.[0] ?? frameGraph?.findMainCamera?.() ?? activeCamera;
    if (this.#settings.frozen && this.mains[0]?.version) return;
    if (this.chosenCamera?.isDisposed()) this.chosenCamera = null;
    const count = this.chosenCamera ? 1 : activeCameras?.length || (this.#screenCamera ? 1 : 0);
    for (let at = 0; at < count; at++) {
      this.mains[at] = this.#viewOf(this.chosenCamera ?? activeCameras?.[at] ?? this.#screenCamera!, this.#screenViews);
    }
    this.mains.length = count;
  }

  #enterPass(active: Camera | null, matrix: Matrix | undefined): CameraView | null {
    this.secondary = null;
    if (!active || !matrix) return null;
    const scene = this.#scene;
    const { texture, generator, secondary, views, isScheduled } = this.#targetOf(this.#passId);
    this.generator = generator;
    const camera = headOf(active);
    const eye = active.rigCameras[0] ?? active;
    const isOwn = matrix === lastViewMatrixOf(active) || matrix === lastViewMatrixOf(eye);
    // With multiview, the rig's head draws both eyes at once.
    const isScreen = isOwnPass(eye, this.#passId) || isOwnPass(active, this.#passId);
    this.isManual = !isScreen && !isScheduled;
    this.isDrawnForEachCamera = !isScreen && !generator && this.mains.length > 1;
    // What is drawn once and kept must not depend on where the camera was at that moment.
    if (!isScreen && texture && (isKept(texture) || (this.isManual && !isOwn))) return null;

    const isMain = isScreen || camera === this.#screenCamera || !!scene.activeCameras?.includes(camera);
    const own = this.#viewOf(camera, isMain || !isOwn ? this.#screenViews : views);
    // While the view is frozen or another camera's, the one on screen is there to look at that view's choice.
    const isPinned = this.#settings.frozen || this.chosenCamera !== null;
    const view = isPinned && isMain && this.mains.length > 0 && !this.mains.includes(own) ? this.mains[0] : own;
    if (isOwn && !isMain) {
      if (!this.#settings.frozen || !view.version) this.#takeFromTarget(view, camera, active.minZ);
    } else {
      if (isOwn && (isScreen || !texture)) this.#learnSize(own);
      if (isOwn && isScreen && eye === (camera.rigCameras[0] ?? camera)) this.#learnProjection(own, eye);
      this.update(view);
    }

    if (!isOwn || (isMain && !isScreen && texture && !isPinned)) {
      // A light sees casters behind its origin too.
      this.#takeFromTarget(secondary, null, -Infinity);
      if (!isOwn || secondary.pixelsPerUnit > 1.01 * view.pixelsPerUnit) this.secondary = secondary;
    }
    secondary.viewers.length = 0;
    if (generator && !isPinned) this.#findViewers(secondary, generator, view);
    const hasOneCamera = generator && secondary.viewers.length === 0 && !isPinned;
    secondary.nearestReceiver = hasOneCamera
      ? cascadeStartOf(generator, texture!.renderPassIds.indexOf(this.#passId))
      : 0;
    if (generator) {
      const depth = (scene.getEngine().isNDCHalfZRange ? 1 : 2) / Math.abs(scene.getProjectionMatrix().m[10]);
      secondary.setSpareBias(spareBiasOf(generator as ShadowGenerator, depth));
    }
    const isNarrowed = hasOneCamera && this.#narrowToCascade(generator as ShadowGenerator, view, secondary);
    if (!isNarrowed) this.#takePlanes(secondary.isShadow);
    this.frustum = (this.secondary ?? own).frustumLike(planes, this.frame);
    return view;
  }

  #takePlanes(isShadow: boolean): void {
    // Shadow maps flatten what lies beyond their near and far planes, and so have only sides.
    const first = isShadow ? 2 : 0;
    planes.planeCount = 6 - first;
    for (let at = first; at < 6; at++) {
      const { normal, d } = this.#scene.frustumPlanes[at];
      normal.toArray(planes.planes as unknown as Float32Array, (at - first) * 4);
      planes.planes[(at - first) * 4 + 3] = d;
    }
  }

  /** Takes the planes round the casters whose shadows a camera can see in this cascade, if nothing else shows it. */
  #narrowToCascade(generator: ShadowGenerator, view: CameraView, sun: SecondaryView): boolean {
    const { camera } = view;
    const map = generator.getShadowMap()!;
    const ends = this.#settings.shadowLod && map.refreshRate === 1 ? cascadeEndsOf(generator) : null;
    if (!ends || camera.rigCameras.length > 0 || view.customProjection || this.#showsShadowsElsewhere()) return false;
    const layer = map.renderPassIds.indexOf(this.#passId);
    const { shadowMaxZ } = generator as ShadowGenerator & { shadowMaxZ: number };
    const far =
      layer < ends.length - 1 ? ends[layer] : Math.max(ends[layer], Math.min(shadowMaxZ, camera.maxZ || Infinity));
    // Soft shadows look as far as the light is wide.
    const soft = generator.useContactHardeningShadow
      ? generator.contactHardeningLightSizeUVRatio * map.getRenderWidth()
      : 0;
    const margin = (FILTER_REACH + soft) / sun.pixelsPerUnit;
    setShadowReach(planes, view, Math.max(view.near, sun.nearestReceiver || -Infinity), far, sun, margin);
    return planes.planeCount > 2;
  }

  /** A new mirror draws after the shadow maps, so the targets that the scene is about to draw count too. */
  #showsShadowsElsewhere(): boolean {
    return this.frame - this.#reflectedFrame <= IDLE_FRAMES || drawsOtherViews(this.#scene);
  }

  /** A subclass, or the user, may have changed the projection matrix itself. */
  #learnProjection(view: CameraView, eye: Camera): void {
    const width = eye.viewport.width * this.#sizeOf(view, "width");
    const height = eye.viewport.height * this.#sizeOf(view, "height");
    const drawn = this.#scene.getProjectionMatrix().asArray();
    const isCustom = differ(drawn, projectionOf(eye, width, height, this.#scene.useRightHandedSystem));
    view.customProjection = isCustom ? Array.from(drawn) : null;
  }

  #takeFromTarget(view: PassView, camera: Camera | null, near: number): void {
    const scene = this.#scene;
    const width = scene.getEngine().getRenderWidth() * (camera?.viewport.width ?? 1);
    const height = scene.getEngine().getRenderHeight() * (camera?.viewport.height ?? 1);
    const matrix = camera ? this.#viewMatrixOf(camera) : scene.getViewMatrix();
    this.#take(view, matrix, scene.getProjectionMatrix().asArray(), width, height, near);
  }

  #viewMatrixOf(camera: Camera): Matrix {
    const last = lastViewMatrixOf(camera);
    return isDrawing() && last === this.#scene.getViewMatrix() ? last : camera.getViewMatrix();
  }

  #take(view: View, matrix: Matrix, projection: ArrayLike<number>, width: number, height: number, near: number): void {
    const lens = this.#lens;
    lens.view = matrix.asArray();
    lens.projection = projection;
    lens.width = width;
    lens.height = height;
    lens.near = near;
    lens.rightHanded = this.#scene.useRightHandedSystem;
    view.set(lens);
  }

  #viewOf(eye: Camera, views: Map<Camera, CameraView>): CameraView {
    const camera = headOf(eye);
    let view = views.get(camera);
    if (!view) views.set(camera, (view = new CameraView(camera)));
    view.usedFrame = this.frame;
    return view;
  }

  #targetOf(passId: number): Target {
    let target = this.#targets.get(passId);
    if (!target) {
      const scene = this.#scene;
      const generators = scene.lights.flatMap((light) => [...(light.getShadowGenerators()?.values() ?? [])]);
      const shadowMaps = generators.map((generator) => generator.getShadowMap());
      const textures = [...shadowMaps, ...scene.textures] as (Partial<RenderTargetTexture> | null)[];
      const texture = (textures.find((each) => each?.renderPassIds?.includes(passId)) as RenderTargetTexture) ?? null;
      const generator = texture ? generators[shadowMaps.indexOf(texture)] : undefined;
      const secondary = new SecondaryView(!!generator);
      target = { texture, generator, isScheduled: !texture || !!generator, secondary, views: new Map() };
      this.#targets.set(passId, target);
    }
    // The scene counts the frames of the targets that it draws.
    target.isScheduled ||= target.texture!.currentRefreshId !== -1;
    target.secondary.usedFrame = this.frame;
    return target;
  }

  #retire(views: Map<Camera, CameraView>): void {
    for (const [camera, view] of views) {
      view.isRetired = !this.mains.includes(view) && (camera.isDisposed() || this.frame - view.usedFrame > IDLE_FRAMES);
      if (view.isRetired) views.delete(camera);
    }
  }
}
