import type { NumberArray } from "../base/number-array.js";
import type { Surface } from "./surface.js";

/** Per triangle: whether it is among `faces`, which for polygon input are polygons. */
export function faceFlags({ origins, polygonOf }: Surface, faces: NumberArray): Uint8Array {
  const listed = new Uint8Array(polygonOf?.length ? polygonOf[polygonOf.length - 1] + 1 : origins.length / 3);
  for (let index = 0; index < faces.length; index++) listed[faces[index]] = 1;
  return polygonOf ? Uint8Array.from(polygonOf, (polygon) => listed[polygon]) : listed;
}
