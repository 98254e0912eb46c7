import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { View } from "../../../selection/view.js";
import type { LodBuild } from "../../levels/lod-build.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { LodChain } from "../../levels/lod-chain.js";

/** How many views of one geometry are kept. */
const CAPACITY = 8;
/** A variant serves eyes within 12° of its own and up to twice as near or far. */
const LEAST_COSINE = Math.cos((12 * Math.PI) / 180);
const DISTANCE_FACTOR = 2;
/** Beyond this many radii, moving further away hardly moves the contour. */
const FAR_RADII = 16;
/** A variant drawn this recently is kept, so that more views than fit cannot keep the workers busy for ever. */
const IN_USE_FRAMES = 2;

interface Variant {
  build: LodBuild;
  direction: Vector3;
  distance: number;
  usedFrame: number;
}

const toMeshSpace = new Matrix();
const direction = new Vector3();

/** Levels built for particular eyes, for the contour and back-facing terms. */
export class ViewVariants {
  #variants: Variant[] = [];
  readonly #center: Vector3;
  /** The eye that selection last found no variant for. */
  #wanted: Omit<Variant, "build"> | null = null;

  constructor(private readonly asset: LodAsset) {
    const { minimum, maximum } = asset.shape.geometry!.extend;
    this.#center = minimum.add(maximum).scale(0.5);
  }

  /** The levels for this view of a mesh, preferring `current`. If there are none, `serve` will have them built. */
  chainFor(view: View, world: Matrix, base: LodChain, current: unknown, frame: number): LodChain | null {
    const distance = this.#lookFrom(view, world, base.radius);
    // From inside, the contour moves with every step and full detail is drawn anyway.
    if (!(distance > base.radius)) return null;
    let best: Variant | null = null;
    let bestScore = -1;
    for (let at = 0; at < this.#variants.length; at++) {
      const variant = this.#variants[at];
      const cosine = variant.direction.dot(direction);
      const ratio = variant.distance / distance;
      if (cosine < LEAST_COSINE || ratio > DISTANCE_FACTOR || ratio < 1 / DISTANCE_FACTOR) continue;
      const { chain } = variant.build;
      const score = cosine + (chain ? 1 : 0) + (chain && chain.levels === current ? 1 : 0);
      if (score > bestScore) {
        best = variant;
        bestScore = score;
      }
    }
    if (best) best.usedFrame = frame;
    else this.#wanted = { direction: direction.clone(), distance, usedFrame: frame };
    return best?.build.chain ?? null;
  }

  get isWanted(): boolean {
    return this.#wanted !== null;
  }

  /** Sets `direction` to point from the centre to the eye, in mesh space, and returns how far away that is. */
  #lookFrom(view: View, world: Matrix, radius: number): number {
    const { axes } = view;
    world.invertToRef(toMeshSpace);
    if (view.orthographic) {
      Vector3.TransformNormalFromFloatsToRef(-axes[6], -axes[7], -axes[8], toMeshSpace, direction);
    } else {
      Vector3.TransformCoordinatesFromFloatsToRef(view.x, view.y, view.z, toMeshSpace, direction);
      direction.subtractInPlace(this.#center);
    }
    const distance = Math.min(view.orthographic ? Infinity : direction.length(), FAR_RADII * radius);
    direction.normalize();
    return distance;
  }

  /** One at a time, so that a camera on the move does not queue up views that it has already left. */
  serve(): void {
    const wanted = this.#wanted;
    this.#wanted = null;
    // An asset drops its variants when its last mesh leaves.
    this.#variants = this.#variants.filter(({ build }) => this.asset.builds.has(build));
    if (!wanted) return;
    const variants = this.#variants;
    let oldest = 0;
    for (let at = 0; at < variants.length; at++) {
      if (!variants[at].build.isSettled) return;
      if (variants[at].usedFrame < variants[oldest].usedFrame) oldest = at;
    }
    if (variants.length === CAPACITY) {
      if (wanted.usedFrame - variants[oldest].usedFrame <= IN_USE_FRAMES) return;
      this.asset.removeBuild(variants.splice(oldest, 1)[0].build);
    }
    const eye = wanted.direction.scale(wanted.distance).addInPlace(this.#center).asArray();
    variants.push({ ...wanted, build: this.asset.addBuild({ viewPosition: eye }) });
  }
}
