import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { PNG } from "pngjs";
import type { Picture } from "./pictures.js";

/** Writes rows of pictures as one PNG. Cells have the size of the largest; smaller ones are enlarged by whole steps. */
export function saveContactSheet(file: string, rows: readonly (readonly Picture[])[]): void {
  const cellWidth = Math.max(...rows.flat().map(({ width }) => width));
  const cellHeight = Math.max(...rows.flat().map(({ height }) => height));
  const columns = Math.max(...rows.map((row) => row.length));
  const sheet = new PNG({ width: cellWidth * columns, height: cellHeight * rows.length });
  rows.forEach((pictures, row) =>
    pictures.forEach(({ width, height, data }, column) => {
      const zoom = Math.floor(Math.min(cellWidth / width, cellHeight / height));
      for (let y = 0; y < height * zoom; y++) {
        for (let x = 0; x < width * zoom; x++) {
          const from = (Math.floor(y / zoom) * width + Math.floor(x / zoom)) * 4;
          const to = ((row * cellHeight + y) * sheet.width + column * cellWidth + x) * 4;
          sheet.data.set(data.subarray(from, from + 4), to);
        }
      }
    }),
  );
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, PNG.sync.write(sheet));
}
