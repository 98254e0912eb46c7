import type { Box, MatrixValues } from "./box.js";

/** What a view is taken from. */
export interface Lens {
  view: MatrixValues;
  projection: MatrixValues;
  /** The size of the viewport, in rendered pixels. */
  width: number;
  height: number;
  rightHanded: boolean;
  /** Where an orthographic view starts along its axis, if that is behind the eye. */
  near: number;
}

/**
 * An eye and what it sees, in world space. It also counts how far it has moved and turned, so that a choice can be
 * kept until the eye has gone far enough to change it.
 */
export class View {
  x = 0;
  y = 0;
  z = 0;
  /** The unit vectors right, up and forward. */
  readonly axes = new Float64Array(9);
  /** The edges of the picture: tangents in perspective, world units in an orthographic view. */
  left = 0;
  right = 0;
  bottom = 0;
  top = 0;
  near = 0;
  orthographic = false;
  /** The pixels that one world unit covers, at a distance of one unit if in perspective. */
  pixelsPerUnit = 0;
  /** For the left, right, bottom and top edge of a perspective view, the plane's outward unit normal. */
  readonly normals = new Float64Array(12);

  /** The length of the eye's path so far, in world units. */
  travel = 0;
  /** The angle that the view has turned through so far, in radians. */
  turn = 0;
  /** Rises when the view changes in a way that `travel` and `turn` do not measure. */
  epoch = 0;
  /** Rises with every change. */
  version = 0;
  /** For a shadow cascade: nothing nearer to the camera than this takes its shadow from it. */
  nearestReceiver = 0;
  /** For a shadow map: how far a surface may lie from its own caster without being shaded by it, in world units. */
  spareBias = Infinity;
  /** Set when nothing has been drawn for it for a while, so that what is kept for it can go. */
  isRetired = false;

  readonly #axisLengths = new Float64Array(3);

  set(lens: Lens): void {
    const { travel, turn, epoch } = this;
    this.#setEye(lens.view);
    this.#setAxes(lens);
    this.#setEdges(lens);
    // A singular matrix must not leave NaN in the counters for good.
    if (!Number.isFinite(this.travel + this.turn)) {
      this.travel = this.turn = 0;
      this.epoch++;
    }
    if (travel === this.travel && turn === this.turn && epoch === this.epoch) return;
    this.version++;
    this.#setNormals();
  }

  /** Solves for the point that the matrix takes to the origin, since a parent may have scaled or sheared it. */
  #setEye(m: MatrixValues): void {
    const minorX = m[5] * m[10] - m[6] * m[9];
    const minorY = m[6] * m[8] - m[4] * m[10];
    const minorZ = m[4] * m[9] - m[5] * m[8];
    const scale = -1 / (m[0] * minorX + m[1] * minorY + m[2] * minorZ);
    const crossX = m[1] * m[14] - m[2] * m[13];
    const crossY = m[2] * m[12] - m[0] * m[14];
    const crossZ = m[0] * m[13] - m[1] * m[12];
    const x = scale * (m[12] * minorX + m[13] * minorY + m[14] * minorZ);
    const y = scale * (m[8] * crossX + m[9] * crossY + m[10] * crossZ);
    const z = -scale * (m[4] * crossX + m[5] * crossY + m[6] * crossZ);
    this.travel += Math.sqrt((x - this.x) ** 2 + (y - this.y) ** 2 + (z - this.z) ** 2);
    this.x = x;
    this.y = y;
    this.z = z;
  }

  #setAxes({ view, projection, rightHanded }: Lens): void {
    const looksDownZ = projection[11] === 0 ? rightHanded : projection[11] < 0;
    let change = 0;
    for (let axis = 0; axis < 3; axis++) {
      const length = Math.sqrt(view[axis] ** 2 + view[axis + 4] ** 2 + view[axis + 8] ** 2);
      this.#axisLengths[axis] = length;
      for (let part = 0; part < 3; part++) {
        const value = view[axis + 4 * part] / (axis === 2 && looksDownZ ? -length : length);
        change += (value - this.axes[axis * 3 + part]) ** 2;
        this.axes[axis * 3 + part] = value;
      }
    }
    // Two frames that differ by a rotation of θ are 2√2 sin(θ/2) apart.
    this.turn += 2 * Math.asin(Math.min(1, Math.sqrt(change / 8)));
  }

  #setEdges({ projection: p, width, height, near }: Lens): void {
    const orthographic = p[11] === 0;
    const depthScale = orthographic ? 1 : this.#axisLengths[2];
    const scaleX = (p[0] * this.#axisLengths[0]) / depthScale;
    const scaleY = (p[5] * this.#axisLengths[1]) / depthScale;
    const centerX = -(orthographic ? p[12] : p[8] * p[11]) / scaleX;
    const centerY = -(orthographic ? p[13] : p[9] * p[11]) / scaleY;
    const halfWidth = 1 / Math.abs(scaleX);
    const halfHeight = 1 / Math.abs(scaleY);
    const pixelsPerUnit = Math.max(width / halfWidth, height / halfHeight) / 2;
    const shift =
      Math.max(Math.abs(centerX - halfWidth - this.left), Math.abs(centerX + halfWidth - this.right)) +
      Math.max(Math.abs(centerY - halfHeight - this.bottom), Math.abs(centerY + halfHeight - this.top));

    // Single-precision matrices make the zoom waver in its last digits as the camera turns.
    if (orthographic !== this.orthographic || !(Math.abs(pixelsPerUnit / this.pixelsPerUnit - 1) < 1e-5)) {
      this.epoch++;
      this.pixelsPerUnit = pixelsPerUnit;
    }
    this.turn += shift;
    this.orthographic = orthographic;
    this.near = Math.min(0, near);
    this.left = centerX - halfWidth;
    this.right = centerX + halfWidth;
    this.bottom = centerY - halfHeight;
    this.top = centerY + halfHeight;
  }

  #setNormals(): void {
    for (let edge = 0; edge < 4; edge++) {
      const tangent = edge < 2 ? (edge ? this.right : this.left) : edge === 2 ? this.bottom : this.top;
      const scale = (edge & 1 ? 1 : -1) / Math.sqrt(1 + tangent * tangent);
      for (let part = 0; part < 3; part++) {
        this.normals[edge * 3 + part] = scale * (this.axes[(edge >> 1) * 3 + part] - tangent * this.axes[6 + part]);
      }
    }
  }
}

/** Where a box lies against a frustum. */
export const OUTSIDE = 0;
export const CROSSING = 1;
export const INSIDE = 2;

/** The planes that bound what a pass can see. Without any, it holds everything. */
export class Frustum {
  /** Four numbers each, `ax + by + cz + d`, which is the distance inside. */
  readonly planes = new Float64Array(24);
  planeCount = 0;
  /** Rises with every change of the planes. */
  version = 0;

  /** The four sides of a view. */
  setSides({ normals, axes, orthographic, left, right, bottom, top, x, y, z }: View): this {
    const { planes } = this;
    this.planeCount = 4;
    for (let side = 0, at = 0; side < 4; side++, at += 4) {
      const inward = side & 1 ? -1 : 1;
      for (let axis = 0; axis < 3; axis++) {
        planes[at + axis] = orthographic ? inward * axes[(side >> 1) * 3 + axis] : -normals[side * 3 + axis];
      }
      const edge = !orthographic ? 0 : side < 2 ? (side ? right : left) : side === 2 ? bottom : top;
      planes[at + 3] = -(planes[at] * x + planes[at + 1] * y + planes[at + 2] * z) - inward * edge;
    }
    return this;
  }

  equals({ planes, planeCount }: Frustum): boolean {
    for (let at = 0; at < planeCount * 4; at++) if (planes[at] !== this.planes[at]) return false;
    return planeCount === this.planeCount;
  }

  /** Becomes `other`, with each plane moved out by `margin`. */
  copy(other: Frustum, margin = 0): this {
    this.planes.set(other.planes);
    this.planeCount = other.planeCount;
    for (let plane = 0; plane < this.planeCount; plane++) this.planes[plane * 4 + 3] += margin;
    this.version++;
    return this;
  }

  /** A box with NaN in it counts as crossing, so that it is never culled. */
  sideOf({ x, y, z, halfX, halfY, halfZ }: Box): number {
    const { planes } = this;
    let side = INSIDE;
    for (let at = 0; at < this.planeCount * 4; at += 4) {
      const center = planes[at] * x + planes[at + 1] * y + planes[at + 2] * z + planes[at + 3];
      const reach = Math.abs(planes[at]) * halfX + Math.abs(planes[at + 1]) * halfY + Math.abs(planes[at + 2]) * halfZ;
      if (center < -reach) return OUTSIDE;
      if (!(center >= reach)) side = CROSSING;
    }
    return side;
  }
}
