import { inChunks, type Work } from "../../base/work.js";
import { transformLine, type Line, type Transform } from "./geometry.js";
import { Hits, type SurfaceIndex } from "./surface-index.js";
import { ROUNDING, LEAST_WIDTH_IN_GAPS, RING_POINTS, RING_GROWTH, LEAST_ALIGNMENT, BRIDGED_BY_BIAS } from "./tuning.js";

export interface PlacedSurface {
  index: SurfaceIndex;
  transform: Transform;
}

/** A point of the first surface with a second one straight above or below it. Lengths are in the pair's space. */
export interface Contact {
  /** The point, and the unit normal on its front. */
  line: Line;
  /** The second surface's place on the line. */
  distance: number;
  /** 1 if the second surface is on top, else -1. */
  order: number;
  /** How far the two can close in before they swap. */
  gap: number;
  /** The share of the surface that this point stands for. */
  area: number;
  /** Where samples may each stand for more than this, they are thinned out and this one goes. */
  mostArea: number;
  faces: [number, number];
  /** The surfaces are known not to cross within this radius. 0 until `isWiderThan` has looked; -1 if no swap can show. */
  clearRadius: number;
  /** Both sheets are known to reach this far. */
  fullRadius: number;
  /** They are known to cross within this radius. */
  crossingRadius: number;
}

/** Finds where the surfaces of a pair are layers. For the layers within a surface, both are the same object. */
export class ContactFinder {
  private readonly hits = new Hits();
  private readonly nearHits = new Hits();
  private readonly line: Line = new Float64Array(6);
  private readonly local: Line = new Float64Array(6);
  private readonly other: Line = new Float64Array(6);
  private readonly tolerance: number;

  /** `reach` is the widest gap to look across, and `extent` the size of the largest coordinate there. */
  constructor(
    readonly sides: [PlacedSurface, PlacedSurface],
    private readonly reach: number,
    extent: number,
  ) {
    this.tolerance = extent * ROUNDING;
  }

  get isWithinOne(): boolean {
    return this.sides[0] === this.sides[1];
  }

  /** Whether any of `count` samples finds layers. */
  *probe(count: number): Work<boolean> {
    const contacts = yield* this.collect(count);
    if (contacts.length > 0) yield* this.sides[0].index.prepareForLines();
    for (const [nth, contact] of contacts.entries()) {
      if (this.isWiderThan(contact, 0)) return true;
      if (nth % 64 === 63) yield;
    }
    return false;
  }

  /** The contacts at `count` samples. `isWiderThan` has the last word on each, but is too slow to ask of all. */
  *collect(count: number): Work<Contact[]> {
    const contacts: Contact[] = [];
    if (this.sides[0].index.faceCount === 0) return contacts;
    yield* this.sides[1].index.prepareForLines();
    yield* inChunks(
      count,
      (start, end) => {
        for (let nth = start; nth < end; nth++) this.addContactsAt(nth, count, contacts);
      },
      512,
    );
    return contacts;
  }

  /** Whether a swap at a contact would show, further than `radius` from where the source's surfaces cross. */
  isWiderThan(contact: Contact, radius: number): boolean {
    if (contact.clearRadius === 0) {
      const least = LEAST_WIDTH_IN_GAPS * Math.max(Math.abs(contact.distance), this.tolerance);
      const shows = this.ringPointsInOrder(contact, least) >= RING_POINTS / 2 && !this.isCovered(contact);
      contact.clearRadius = contact.fullRadius = shows ? least : -1;
    }
    if (contact.clearRadius < 0) return false;
    while (contact.clearRadius < radius && radius < contact.crossingRadius) {
      const stride = Math.max(contact.clearRadius * RING_GROWTH, radius / RING_GROWTH ** 2);
      const next = stride < contact.crossingRadius ? stride : radius;
      const inOrder = this.ringPointsInOrder(contact, next);
      if (inOrder >= RING_POINTS / 2 && contact.fullRadius === contact.clearRadius) contact.fullRadius = next;
      if (inOrder < 0) contact.crossingRadius = next;
      else contact.clearRadius = next;
    }
    return contact.clearRadius >= radius;
  }

  /** The same, where both sheets must also reach that far. */
  isBroaderThan(contact: Contact, radius: number): boolean {
    return this.isWiderThan(contact, radius) && contact.fullRadius >= radius;
  }

  private addContactsAt(nth: number, count: number, contacts: Contact[]): void {
    const { line, local, hits, reach } = this;
    const [first, second] = this.sides;
    const face = first.index.sample(nth, count, local);
    transformLine(first.transform.matrix, local, line);
    const area = (this.writeNormal(first, face, line) * first.index.area) / count;
    this.meet(second, line, -reach, reach, hits);
    for (let hit = 0; hit < hits.count; hit++) {
      const otherFace = hits.faces[hit];
      const distance = hits.distances[hit];
      if (!this.mayBeLayers(face, otherFace)) continue;
      const order = this.orderOf(face, otherFace, distance);
      // Within one surface, each pair of sheets is found from the one on top.
      if (this.isWithinOne && order > 0) continue;
      // A swap across a wide gap is wide itself, so fewer samples will find it.
      const mostArea = area / ((0.5 + nth * Math.SQRT2) % 1);
      if (distance ** 2 > mostArea) continue;
      const gap = Math.max(distance * order, this.tolerance);
      const faces: Contact["faces"] = [face, otherFace];
      contacts.push({
        line: line.slice(),
        distance,
        order,
        gap,
        area: Math.max(area, distance ** 2),
        mostArea,
        faces,
        clearRadius: 0,
        fullRadius: 0,
        crossingRadius: Infinity,
      });
    }
  }

  private mayBeLayers(face: number, otherFace: number): boolean {
    const [first, second] = this.sides;
    if (this.isWithinOne && first.index.sheetOf(face) === first.index.sheetOf(otherFace)) return false;
    const part = first.index.partOf(face);
    const otherPart = second.index.partOf(otherFace);
    if (part.paint >= 0 && part.paint === otherPart.paint) return false;
    // Cards of leaves or hair pass through each other already.
    if (part === otherPart && part.seeThrough) return false;
    const alignment = this.alignment(second, otherFace, this.line);
    if (alignment >= LEAST_ALIGNMENT) return true;
    return alignment <= -LEAST_ALIGNMENT && part !== otherPart && (part.twoSided || otherPart.twoSided);
  }

  /** 1 if the second surface shows over the first. Where nothing tells them apart, the smaller is meant to show. */
  private orderOf(face: number, otherFace: number, distance: number): number {
    const [first, second] = this.sides;
    const part = first.index.partOf(face);
    const otherPart = second.index.partOf(otherFace);
    const byBias = Math.sign(part.depthBias - otherPart.depthBias);
    if (byBias && Math.abs(distance) < this.reach * BRIDGED_BY_BIAS) return byBias;
    if (Math.abs(distance) > this.tolerance) return Math.sign(distance);
    return +otherPart.seeThrough - +part.seeThrough || (this.isWithinOne ? Math.sign(otherFace - face) : -1);
  }

  /** At how many points of a ring round a contact both its sheets go on in the same order; -1 if they cross. */
  private ringPointsInOrder(contact: Contact, radius: number): number {
    const { line } = this;
    const [, , , x, y, z] = contact.line;
    // Two tangents without a special case (Duff et al., "Building an Orthonormal Basis, Revisited").
    const sign = z < 0 ? -1 : 1;
    const a = -1 / (sign + z);
    const b = x * y * a;
    let inOrder = 0;
    for (let point = 0; point < RING_POINTS; point++) {
      const u = radius * Math.cos((2 * Math.PI * point) / RING_POINTS);
      const v = radius * Math.sin((2 * Math.PI * point) / RING_POINTS);
      line.set(contact.line);
      line[0] += u * (1 + sign * x * x * a) + v * b;
      line[1] += u * sign * b + v * (sign + y * y * a);
      line[2] -= u * sign * x + v * y;
      const distance = this.sheetOnLine(contact, 1, radius) - this.sheetOnLine(contact, 0, radius);
      if (Number.isNaN(distance)) continue;
      if (this.orderOf(contact.faces[0], contact.faces[1], distance) !== contact.order) return -1;
      inOrder++;
    }
    return inOrder;
  }

  /** Where `line` meets one of a contact's sheets, within `range` of its place at the contact; else NaN. */
  private sheetOnLine(contact: Contact, side: number, range: number): number {
    const { nearHits: hits } = this;
    const { index } = this.sides[side];
    const middle = side * contact.distance;
    this.meet(this.sides[side], this.line, middle - range, middle + range, hits);
    let nearest = NaN;
    for (let hit = 0; hit < hits.count; hit++) {
      if (index.sheetOf(hits.faces[hit]) !== index.sheetOf(contact.faces[side])) continue;
      if (!(Math.abs(nearest - middle) < Math.abs(hits.distances[hit] - middle))) nearest = hits.distances[hit];
    }
    return nearest;
  }

  /** Whether a contact is under a further layer, or inside a solid. Sheets that face each other may be so either way. */
  private isCovered(contact: Contact): boolean {
    const opposed = this.alignment(this.sides[1], contact.faces[1], contact.line) < 0;
    return this.seesBackFace(contact, 1) || (opposed && this.seesBackFace(contact, -1));
  }

  private seesBackFace({ line, distance }: Contact, way: number): boolean {
    const { nearHits: hits } = this;
    const start = Math.max(0, distance * way) + this.tolerance;
    let nearest = Infinity;
    let isBack = false;
    for (const side of this.sides) {
      this.meet(side, line, way > 0 ? start : -Infinity, way > 0 ? Infinity : -start, hits);
      for (let hit = 0; hit < hits.count; hit++) {
        if (hits.distances[hit] * way >= nearest || side.index.partOf(hits.faces[hit]).seeThrough) continue;
        nearest = hits.distances[hit] * way;
        isBack = this.alignment(side, hits.faces[hit], line) * way > 0;
      }
    }
    return isBack;
  }

  private meet({ index, transform }: PlacedSurface, line: Line, from: number, to: number, hits: Hits): void {
    transformLine(transform.inverse, line, this.local);
    index.meet(this.local, from, to, hits);
  }

  /** The cosine of the angle between a face's front and the direction of `line`. */
  private alignment(side: PlacedSurface, face: number, line: Line): number {
    const { other } = this;
    this.writeNormal(side, face, other);
    return other[3] * line[3] + other[4] * line[4] + other[5] * line[5];
  }

  /** Points `line` out of a face's front, and returns how much the transform grows the face. */
  private writeNormal({ index, transform }: PlacedSurface, face: number, line: Line): number {
    const growth = transform.transformNormal(index.load(face).normal, line);
    const { front } = index.partOf(face);
    for (let k = 3; k < 6; k++) line[k] *= front;
    return growth;
  }
}
