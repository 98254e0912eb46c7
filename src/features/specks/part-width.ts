import { UnionFind } from "../../base/union-find.js";
import { inChunks, type Work } from "../../base/work.js";
import { areaOf } from "../../decimation/elements/area.js";
import { drawnFaces, rangesOf, type SourceFaces } from "../../mesh/source-corners.js";
import { weldPositions } from "../../mesh/weld.js";
import { emptyBox, radiusOf } from "../../spatial/box-tree.js";

const normal = new Float64Array(3);

/**
 * For each submesh, the mean width of its connected parts, in mesh units. A part's width is
 * its area over π times its length: about the radius of a ball, or the thickness of a rod.
 */
export function* partWidths(mesh: SourceFaces & { positions: Float32Array }): Work<number[]> {
  const { positions } = mesh;
  const { corners } = drawnFaces(mesh);
  const { vertexOf } = yield* weldPositions(positions, corners);
  const parts = new UnionFind(vertexOf.length);
  yield* inChunks(corners.length, (start, end) => {
    for (let at = start; at < end; at++)
      if (corners[at] >= 0) parts.unite(vertexOf[corners[at]], vertexOf[corners[at - (at % 3)]]);
  });

  const widths: number[] = [];
  for (const { indexStart, indexCount } of rangesOf(mesh, corners.length)) {
    const boxes = new Map<number, Float64Array>();
    let [area, length] = [0, 0];
    const measure = (start: number, end: number): void => {
      for (let at = indexStart + start * 3; at < indexStart + end * 3; at += 3) {
        const part = parts.rootOf(vertexOf[corners[at]]);
        const box = boxes.get(part) ?? boxes.set(part, emptyBox()).get(part)!;
        area += areaOf(positions, corners, at, normal);
        for (let k = 0; k < 9; k++) {
          const value = positions[corners[at + ((k / 3) | 0)] * 3 + (k % 3)];
          box[k % 3] = Math.min(box[k % 3], value);
          box[(k % 3) + 3] = Math.max(box[(k % 3) + 3], value);
        }
      }
    };
    yield* inChunks(Math.floor(indexCount / 3), measure, 4096);
    for (const box of boxes.values()) length += 2 * radiusOf(box);
    widths.push(area > 0 ? area / (Math.PI * length) : Infinity);
  }
  return widths;
}
