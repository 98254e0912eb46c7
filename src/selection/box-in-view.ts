import { Box } from "./box.js";
import type { View } from "./view.js";

/** How one box lies in one view. It is filled in again and again, so that choosing a level allocates nothing. */
export class BoxInView {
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
    if (view.orthographic) measureOrthographic(view, box, this);
    else measurePerspective(view, box, this);
    return this;
  }

  /** After `measureDistance`: the box's radius over the height of the view at its nearest point. */
  sizeIn(view: View): number {
    return this.box.halfDiagonal / ((view.top - view.bottom) * (view.orthographic ? 1 : this.distance));
  }

  isInView(view: View): boolean {
    this.angleOfInterest = 0;
    return this.measureAngle(view).angle === 0;
  }
}

/** The eight corners of the box, then the four corner rays of the view, as seen from the eye along its axes. */
const points = new Float64Array(36);
const RAYS = 8;
/** The two corners of each edge of the box. A corner's bits are its sides along x, y and z. */
const edges = [0, 1, 2, 3, 4, 5, 6, 7, 0, 2, 1, 3, 4, 6, 5, 7, 0, 4, 1, 5, 2, 6, 3, 7];

function placePoints(view: View, box: Box): void {
  const { axes } = view;
  for (let corner = 0; corner < 8; corner++) {
    const x = box.x - view.x + (corner & 1 ? box.halfX : -box.halfX);
    const y = box.y - view.y + (corner & 2 ? box.halfY : -box.halfY);
    const z = box.z - view.z + (corner & 4 ? box.halfZ : -box.halfZ);
    for (let axis = 0; axis < 3; axis++) {
      points[corner * 3 + axis] = x * axes[axis * 3] + y * axes[axis * 3 + 1] + z * axes[axis * 3 + 2];
    }
  }
  for (let ray = 0; ray < 4; ray++) {
    points[(RAYS + ray) * 3] = ray === 0 || ray === 3 ? view.left : view.right;
    points[(RAYS + ray) * 3 + 1] = ray < 2 ? view.bottom : view.top;
    points[(RAYS + ray) * 3 + 2] = 1;
  }
}

/** Whether any of the line between two corners is left after clipping to the view. */
function edgeEntersView(view: View, from: number, to: number): boolean {
  let enter = 0;
  let leave = 1;
  for (let side = 0; side < 4; side++) {
    const tangent = side < 2 ? (side ? view.right : view.left) : side === 2 ? view.bottom : view.top;
    const sign = side & 1 ? 1 : -1;
    const start = sign * (points[from * 3 + (side >> 1)] - tangent * points[from * 3 + 2]);
    const end = sign * (points[to * 3 + (side >> 1)] - tangent * points[to * 3 + 2]);
    if (start > 0 && end > 0) return false;
    if (start > 0) enter = Math.max(enter, start / (start - end));
    else if (end > 0) leave = Math.min(leave, start / (start - end));
  }
  return enter <= leave;
}

/** Catches a box that fills the view, and so has no edge in it. */
function cornerRayHitsBox(view: View, box: Box): boolean {
  let enter = 0;
  let leave = Infinity;
  for (let axis = 0; axis < 3; axis++) {
    const direction = view.left * view.axes[axis] + view.top * view.axes[3 + axis] + view.axes[6 + axis];
    const center = axis === 0 ? box.x - view.x : axis === 1 ? box.y - view.y : box.z - view.z;
    const half = axis === 0 ? box.halfX : axis === 1 ? box.halfY : box.halfZ;
    if (direction === 0) {
      if (Math.abs(center) > half) return false;
    } else {
      enter = Math.max(enter, center / direction - half / Math.abs(direction));
      leave = Math.min(leave, center / direction + half / Math.abs(direction));
    }
  }
  return enter <= leave;
}

/** The cosine of the smallest angle found so far. It is kept in an array so that no number is boxed. */
const nearest = new Float64Array(1);

/** Takes in the angle from a point to the arc between two others, and says whether that is between its ends. */
function measureArc(point: number, from: number, to: number): boolean {
  let pp = 0;
  let pa = 0;
  let pb = 0;
  let aa = 0;
  let ab = 0;
  let bb = 0;
  for (let axis = 0; axis < 3; axis++) {
    const p = points[point * 3 + axis];
    const a = points[from * 3 + axis];
    const b = points[to * 3 + axis];
    pp += p * p;
    pa += p * a;
    pb += p * b;
    aa += a * a;
    ab += a * b;
    bb += b * b;
  }
  // The point's shadow on the arc's plane is (shareA a + shareB b) / area.
  const area = aa * bb - ab * ab;
  const shareA = pa * bb - pb * ab;
  const shareB = pb * aa - pa * ab;
  const fallsOnArc = shareA > 0 && shareB > 0 && area > 1e-12 * aa * bb;
  const cosine = fallsOnArc ? Math.sqrt((shareA * pa + shareB * pb) / (area * pp)) : pa / Math.sqrt(pp * aa);
  if (cosine > nearest[0]) nearest[0] = cosine;
  return fallsOnArc;
}

/** The first of the two rays that bound the left, right, bottom and top side. */
const sideRays = [3, 1, 0, 2];

/** Most boxes lie wholly beyond one side. If the corner nearest to its plane faces the side itself, that settles it. */
function measureBeyondOneSide(view: View): boolean {
  for (let side = 0; side < 4; side++) {
    const tangent = side < 2 ? (side ? view.right : view.left) : side === 2 ? view.bottom : view.top;
    let best = 0;
    let least = Infinity;
    for (let at = 0; at < 24 && least > 0; at += 3) {
      const outside = (side & 1 ? 1 : -1) * (points[at + (side >> 1)] - tangent * points[at + 2]);
      const measure = (outside * Math.abs(outside)) / (points[at] ** 2 + points[at + 1] ** 2 + points[at + 2] ** 2);
      if (measure >= least) continue;
      least = measure;
      best = at / 3;
    }
    if (least > 0 && measureArc(best, RAYS + sideRays[side], RAYS + ((sideRays[side] + 1) & 3))) return true;
  }
  return false;
}

/** Two convex outlines on the sphere of directions are nearest between a corner of one and an edge of the other. */
function measurePerspective(view: View, box: Box, result: { angle: number }): void {
  result.angle = 0;
  nearest[0] = -1;
  placePoints(view, box);
  if (!measureBeyondOneSide(view)) {
    for (let edge = 0; edge < edges.length; edge += 2) if (edgeEntersView(view, edges[edge], edges[edge + 1])) return;
    if (cornerRayHitsBox(view, box)) return;
    for (let ray = 0; ray < 4; ray++) {
      for (let corner = 0; corner < 8; corner++) measureArc(corner, RAYS + ray, RAYS + ((ray + 1) & 3));
      for (let edge = 0; edge < edges.length; edge += 2) measureArc(RAYS + ray, edges[edge], edges[edge + 1]);
    }
  }
  result.angle = Math.acos(Math.min(1, nearest[0]));
}

/** An orthographic view has no field of view, so this is the angle that the gap to its sides makes at the eye. */
function measureOrthographic(view: View, box: Box, result: { angle: number }): void {
  const { axes } = view;
  let gapSquared = 0;
  for (let at = 0; at < 9; at += 3) {
    const center = (box.x - view.x) * axes[at] + (box.y - view.y) * axes[at + 1] + (box.z - view.z) * axes[at + 2];
    const half =
      box.halfX * Math.abs(axes[at]) + box.halfY * Math.abs(axes[at + 1]) + box.halfZ * Math.abs(axes[at + 2]);
    if (at === 6) {
      const depth = center + half - view.near;
      result.angle = gapSquared === 0 && depth >= 0 ? 0 : Math.atan2(Math.sqrt(gapSquared), depth);
    } else {
      const low = at ? view.bottom : view.left;
      const high = at ? view.top : view.right;
      gapSquared += Math.max(0, low - center - half, center - half - high) ** 2;
    }
  }
}
