import type { NumberArray } from "../base/number-array.js";
import { NONE } from "../base/integers.js";
import type { ResolvedOptions, Target } from "./options.js";
import type { Surface } from "./surface.js";

/** Per triangle: whether it is among `faces`, which for polygon input are polygons. */
export function faceFlags({ origins, polygonOf }: Surface, faces: NumberArray): Uint8Array {
  const listed = new Uint8Array(polygonOf?.length ? polygonOf[polygonOf.length - 1] + 1 : origins.length / 3);
  for (let index = 0; index < faces.length; index++) listed[faces[index]] = 1;
  return polygonOf ? Uint8Array.from(polygonOf, (polygon) => listed[polygon]) : listed;
}

/** Turns a `reduction` of the region into one of the whole mesh: `lost + reduction × share`. */
export interface RegionShare {
  /** The region's share of the triangles. */
  share: number;
  /** The share of the triangles outside it that have no area, and so go first whatever the region is. */
  lost: number;
}

/** Undefined unless `reduction` counts the region alone. Decimation must not have used the surface up yet. */
export function regionShare(surface: Surface, { region, reductionOf }: ResolvedOptions): RegionShare | undefined {
  if (!region || reductionOf !== "region") return undefined;
  const inside = faceFlags(surface, region);
  let [all, own, lost] = [0, 0, 0];
  inside.forEach((flag, face) => {
    if (surface.faceGroups?.[face] === NONE) return;
    all++;
    own += flag;
  });
  for (const face of surface.degenerateFaces) lost += 1 - inside[face];
  return { share: own / all, lost: lost / all };
}

export function overWholeMesh(target: Target, region?: RegionShare): Target {
  return region && target.reduction ? { ...target, reduction: region.lost + target.reduction * region.share } : target;
}
