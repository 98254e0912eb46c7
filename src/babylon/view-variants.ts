import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Point } from "../decimation/options.js";
import type { View } from "../selection/view.js";
import type { Ladder } from "./ladder.js";
import type { LevelSet } from "./level-set.js";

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
  set: LevelSet;
  direction: Vector3;
  distance: number;
  usedFrame: number;
}

const toMeshSpace = new Matrix();
const direction = new Vector3();

/** Levels built for particular eyes, for the contour and back-facing terms. */
export class ViewVariants {
  readonly #variants: Variant[] = [];
  readonly #center: Vector3;
  readonly #build: (viewPosition: Point) => LevelSet;

  /** `center` is that of the geometry. */
  constructor(center: Vector3, build: (viewPosition: Point) => LevelSet) {
    this.#center = center;
    this.#build = build;
  }

  get sets(): LevelSet[] {
    return this.#variants.map((variant) => variant.set);
  }

  /** The levels for this view of a mesh, preferring `current`. If there are none yet, it has them built. */
  ladderFor(view: View, world: Matrix, base: Ladder, current: unknown, frame: number): Ladder | null {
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
      const { ladder } = variant.set;
      const score = cosine + (ladder ? 1 : 0) + (ladder && ladder.levels === current ? 1 : 0);
      if (score > bestScore) {
        best = variant;
        bestScore = score;
      }
    }
    if (best) best.usedFrame = frame;
    else this.#request(distance, frame);
    return best?.set.ladder ?? null;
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
  #request(distance: number, frame: number): void {
    const variants = this.#variants;
    let oldest = 0;
    for (let at = 0; at < variants.length; at++) {
      if (!variants[at].set.isSettled) return;
      if (variants[at].usedFrame < variants[oldest].usedFrame) oldest = at;
    }
    if (variants.length === CAPACITY) {
      if (frame - variants[oldest].usedFrame <= IN_USE_FRAMES) return;
      variants.splice(oldest, 1)[0].set.dispose();
    }
    const set = this.#build(direction.scale(distance).addInPlace(this.#center).asArray());
    variants.push({ set, direction: direction.clone(), distance, usedFrame: frame });
  }

  clear(): void {
    for (const { set } of this.#variants.splice(0)) set.dispose();
  }
}
