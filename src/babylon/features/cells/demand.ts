import { CASCADE_REACH, NEARER, NEARER_BY_RADIUS } from "../../../features/cells/tuning.js";
import { BoxInView } from "../../../selection/box-in-view.js";
import type { Box } from "../../../selection/box.js";
import { OUTSIDE, type Frustum, type View } from "../../../selection/view.js";
import { LEAD_FRAMES } from "../../select/forecast.js";
import type { CameraView } from "../../select/passes.js";
import type { Cell } from "./cell.js";

const object = /* @__PURE__ */ new BoxInView();

export function distanceOf(box: Box, view: View): number {
  object.box.copy(box);
  return object.measureDistance(view).distance;
}

/** The world units that a pixel covers at a distance. */
export function pixelAt(view: View, distance: number): number {
  return (view.orthographic ? 1 : distance) / view.pixelsPerUnit;
}

/** How near a camera may come to a box before a new proxy could be there. */
export function nearestSoon(box: Box, camera: CameraView): number {
  let nearest = Infinity;
  for (const frames of LEAD_FRAMES) {
    object.box.copy(box);
    object.box.x -= camera.velocity[0] * frames;
    object.box.y -= camera.velocity[1] * frames;
    object.box.z -= camera.velocity[2] * frames;
    nearest = Math.min(nearest, object.measureDistance(camera).distance);
  }
  return Math.max(0, nearest * NEARER - box.halfDiagonal * NEARER_BY_RADIUS);
}

/** What one layer of a shadow map or of a depth pass asks of cells. It outlasts the pass, so that proxies can be asked for ahead. */
export class Demand {
  /** The distances from the camera between which its shadows show. */
  start = 0;
  end = Infinity;
  /** The light's view. Null for a depth pass, and until the layer has been drawn. */
  light: View | null = null;
  frustum: Frustum | null = null;

  /** The size of pixel, in world units, that a cell's tier must serve if the cell is `distance` from the camera. */
  pixelFor(cell: Cell, camera: View, distance: number): number {
    const { light } = this;
    const pixel = pixelAt(camera, cell.culls ? Math.max(distance, this.start) : distance);
    if (!light) return pixel;
    const texel = pixelAt(light, light.orthographic ? 0 : distanceOf(cell.box, light));
    return Math.max(Math.min(pixel, texel), cell.shadowPixels * texel);
  }

  /** Whether any of a box lies at the depths at which this layer's shadows show. */
  fallsOn(box: Box, { axes, x, y, z }: View): boolean {
    const depth = (box.x - x) * axes[6] + (box.y - y) * axes[7] + (box.z - z) * axes[8];
    const half = box.halfX * Math.abs(axes[6]) + box.halfY * Math.abs(axes[7]) + box.halfZ * Math.abs(axes[8]);
    return this.light !== null && depth - half < this.end && depth + half > this.start;
  }

  /** The same after any turn of the camera. */
  mayFallOn(box: Box, distance: number): boolean {
    return this.light !== null && distance < this.end * CASCADE_REACH && distance + 2 * box.halfDiagonal > this.start;
  }

  /** Whether it draws a cell, or may after a turn of the camera. */
  mayDraw({ box, culls }: Cell, distance: number): boolean {
    const turnsWithCamera = this.end < Infinity || !this.light;
    if (!culls || (turnsWithCamera && distance < this.end * CASCADE_REACH)) return true;
    return !!this.frustum && this.frustum.sideOf(box) !== OUTSIDE;
  }
}
