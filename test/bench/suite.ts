/** What every benchmark suite is given, and how it times and prints. */

export interface BenchOptions {
  /** A folder of model files, or null to use generated meshes alone. */
  models: string | null;
  /** A folder of whole game levels, one to a file, or null. */
  levels: string | null;
  /** Whether a model or case of this name was asked for with `--only`. */
  wants: (name: string) => boolean;
  /** Timed repeats; the fastest counts. */
  runs: number;
  /** Another checkout, built, which the `build`, `frame` and `thin` suites time beside this one. */
  against?: string;
}

export type Suite = (options: BenchOptions) => Promise<void>;

/** The CPU time of `job` in milliseconds. Unlike wall time, it holds when the machine has other work. */
export async function cpuTime(job: () => unknown): Promise<number> {
  const before = process.cpuUsage();
  await job();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

/** The least CPU time of each job. They take turns, so that a slow spell of the machine hits all alike. */
export async function fastestTimes(runs: number, ...jobs: (() => unknown)[]): Promise<number[]> {
  const times = jobs.map(() => Infinity);
  for (let run = 0; run < runs; run++) {
    for (const [at, job] of jobs.entries()) times[at] = Math.min(times[at], await cpuTime(job));
  }
  return times;
}

export function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function median(values: number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function format(value: string | number): string {
  if (typeof value === "string") return value;
  return Number.isInteger(value) || Math.abs(value) >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

/** Prints the head of a Markdown table and returns a function that prints a row as soon as it is known. */
export function startTable(...headings: string[]): (...cells: (string | number)[]) => void {
  const widths = headings.map((heading, column) => Math.max(heading.length, column === 0 ? 26 : 8));
  const printRow = (...cells: (string | number)[]): void => {
    const padded = cells.map((cell, column) => format(cell)[column === 0 ? "padEnd" : "padStart"](widths[column]));
    console.log(`| ${padded.join(" | ")} |`);
  };
  printRow(...headings);
  printRow(...widths.map((width) => "-".repeat(width)));
  return printRow;
}

/** Prints a figure beside its target, and whether it meets it. */
export function printTarget(measure: string, value: number, relation: "<=" | ">=", target: number): void {
  const isMet = relation === "<=" ? value <= target : value >= target;
  console.log(`- ${measure}: ${format(value)} (target ${relation} ${target}: ${isMet ? "met" : "MISSED"})`);
}
