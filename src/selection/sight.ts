import { Box } from "./box.js";
import { measureAngle } from "./view-angle.js";
import type { View } from "./view.js";

/** How one box lies in one view. It is filled in again and again, so that choosing a level allocates nothing. */
export class Sight {
  readonly box = new Box();
  /** From the eye to the nearest point of the box. */
  distance = 0;
  /** The pixels that one mesh unit covers there. Distance stands in for depth, so that turning changes nothing. */
  pixelsPerMeshUnit = 0;
  /** The radians by which the box lies outside the view. It may fall short once that is beyond `angleOfInterest`. */
  angle = 0;
  /** Past this angle, in radians, only a bound is needed. */
  angleOfInterest = 0;
  /** The radians that the view may turn with the box still inside it, or still beyond `angleOfInterest`. */
  angleMargin = 0;

  measureDistance(view: View): this {
    const { box } = this;
    const x = Math.max(0, Math.abs(box.x - view.x) - box.halfX);
    const y = Math.max(0, Math.abs(box.y - view.y) - box.halfY);
    const z = Math.max(0, Math.abs(box.z - view.z) - box.halfZ);
    this.distance = Math.sqrt(x * x + y * y + z * z);
    // A floor keeps the quotient finite, so that a level without error still passes the guard inside the box.
    this.pixelsPerMeshUnit = (box.scale * view.pixelsPerUnit) / (view.orthographic ? 1 : this.distance + 1e-30);
    return this;
  }

  /** Most boxes are well inside or well outside, which the view's four planes show at a fraction of the cost. */
  measureAngle(view: View): this {
    const { box } = this;
    this.angleMargin = 0;
    if (!view.orthographic) {
      const { normals } = view;
      const x = box.x - view.x;
      const y = box.y - view.y;
      const z = box.z - view.z;
      let centerOutside = -Infinity;
      let allOutside = -Infinity;
      for (let at = 0; at < 12; at += 3) {
        const center = x * normals[at] + y * normals[at + 1] + z * normals[at + 2];
        const reach =
          box.halfX * Math.abs(normals[at]) +
          box.halfY * Math.abs(normals[at + 1]) +
          box.halfZ * Math.abs(normals[at + 2]);
        centerOutside = Math.max(centerOutside, center);
        allOutside = Math.max(allOutside, center - reach);
      }
      const furthest = Math.sqrt(
        (Math.abs(x) + box.halfX) ** 2 + (Math.abs(y) + box.halfY) ** 2 + (Math.abs(z) + box.halfZ) ** 2,
      );
      if (centerOutside < 0 || allOutside > this.angleOfInterest * furthest) {
        this.angle = centerOutside < 0 ? 0 : allOutside / furthest;
        this.angleMargin = centerOutside < 0 ? -centerOutside / furthest : this.angle - this.angleOfInterest;
        return this;
      }
    }
    measureAngle(view, box, this);
    return this;
  }

  isInView(view: View): boolean {
    this.angleOfInterest = 0;
    return this.measureAngle(view).angle === 0;
  }
}
