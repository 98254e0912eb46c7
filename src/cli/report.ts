export interface MeshResult {
  name: string;
  triangles: number;
  /** The triangles of each level below the source. */
  levels: number[];
  /** Why there are no levels. */
  reason?: string;
  failed: boolean;
}

export interface BakedModel {
  model: string;
  meshes: MeshResult[];
  /** A whole baked file. */
  bytes: Uint8Array;
}

const BAR_WIDTH = 30;

/** A bar on standard error, drawn only if that is a terminal. */
export class ProgressBar {
  #shown = "";

  constructor(private readonly enabled: boolean) {}

  show(fraction: number): void {
    const filled = Math.round(fraction * BAR_WIDTH);
    this.#draw(`Baking [${"#".repeat(filled).padEnd(BAR_WIDTH, "-")}] ${Math.floor(fraction * 100)}%`);
  }

  clear(): void {
    this.#draw("");
  }

  #draw(line: string): void {
    if (this.enabled && process.stderr.isTTY && line !== this.#shown) process.stderr.write(`\r\x1b[K${line}`);
    this.#shown = line;
  }
}

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

/** Names come from the model, and must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

/** One row for each mesh. */
export function resultTable(models: BakedModel[]): string {
  const headings = ["Model", "Mesh", "Triangles", "Levels", "Coarsest", ""];
  const rows = models.flatMap(({ model, meshes }) =>
    meshes.map(({ name, triangles, levels, reason, failed }, at) => {
      const note = reason ? `${failed ? "failed" : "skipped"}: ${reason}` : "";
      const counts = [triangles, levels.length, levels.at(-1) ?? triangles].map(formatCount);
      return [at === 0 ? model : "", name, ...counts, note].map(printable);
    }),
  );
  const widths = headings.map((heading, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), heading.length),
  );
  const align = (cell: string, column: number): string =>
    column >= 2 && column <= 4 ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return [headings, ...rows].map((row) => row.map(align).join("  ").trimEnd()).join("\n");
}
