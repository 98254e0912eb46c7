import type { Box } from "../../selection/box.js";
import { MOST_MEMBERS, MOST_VERTICES } from "./tuning.js";

export interface Placed {
  readonly box: Box;
  /** About the most that it can add to a proxy. */
  readonly mostVertices: number;
}

const AXES = ["x", "y", "z"] as const;
/** Runs of this many members are not put in order. */
const ORDERED_RUN = 4;

/** The roundest number in the middle half of a range, so that a change in one place moves no border elsewhere. */
function borderIn(low: number, high: number): number {
  const step = 2 ** Math.floor(Math.log2((high - low) / 2));
  return Math.round((low + high) / 2 / step) * step;
}

/** Parts items across the axis on which their centres spread most. */
function halve<Item extends Placed>(items: Item[]): Item[][] {
  let widest = { axis: AXES[0] as (typeof AXES)[number], low: 0, high: 0 };
  for (const axis of AXES) {
    let [low, high] = [Infinity, -Infinity];
    for (const { box } of items) [low, high] = [Math.min(low, box[axis]), Math.max(high, box[axis])];
    if (high - low > widest.high - widest.low) widest = { axis, low, high };
  }
  const border = borderIn(widest.low, widest.high);
  const halves: Item[][] = [[], []];
  for (const item of items) halves[+(item.box[widest.axis] >= border)].push(item);
  const middle = items.length >> 1;
  return halves.every(({ length }) => length > 0) ? halves : [items.slice(0, middle), items.slice(middle)];
}

/** So that what a frustum cuts out of a cell is a few runs of members. */
function inSpatialOrder<Item extends Placed>(items: Item[]): Item[] {
  return items.length <= ORDERED_RUN ? items : halve(items).flatMap(inSpatialOrder);
}

/** Groups items that lie close together. */
export function splitIntoCells<Item extends Placed>(items: Item[]): Item[][] {
  const vertices = items.reduce((sum, item) => sum + item.mostVertices, 0);
  const fits = items.length <= MOST_MEMBERS && vertices <= MOST_VERTICES;
  return fits || items.length === 1 ? [inSpatialOrder(items)] : halve(items).flatMap(splitIntoCells);
}
