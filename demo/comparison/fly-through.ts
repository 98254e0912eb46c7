/** Flies one path through the world in three ways. `npm run bench -- world` and the demo's button both run this. */
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { ProgressiveLod } from "babylon-progressive-lod";
import { comparePictures, type Picture } from "../../test/support/browser/pictures.js";
import { addLod } from "../world/add-lod.js";
import { buildWorld, FLIGHT_SECONDS, flyTo, type World, type WorldSize } from "../world/world.js";
import { GlMeter } from "./gl-meter.js";
import { wireByHand } from "./hand-wired.js";

export interface Plan {
  size: WorldSize;
  width: number;
  height: number;
  /** The frames of one lap. They are not drawn, so that their time is the CPU's. */
  frames: number;
  /** Each frame counts with its least time over this many laps, which leaves out what other programs cause. */
  laps: number;
  /** The places, evenly spread over the lap, where a frame is drawn, timed and compared. */
  stops: number;
  /** The hand-wired tiles and chunks along one side of the world. */
  chunksPerSide: number;
  /** How often the search for the hand-wired distances halves its range. */
  tuningSteps: number;
  /** Ends the comparison at its next frame. */
  signal?: AbortSignal;
  /** The CPU time of this thread, if it can be had. Unlike a page's clock, it holds when the machine has other work. */
  threadMilliseconds?: () => Promise<number>;
}

export const standardPlan = {
  width: 960,
  height: 540,
  frames: 1800,
  laps: 1,
  stops: 4,
  chunksPerSide: 8,
  tuningSteps: 5,
};

/** Triangles, draws and uploads are means for a frame, over all its passes. */
export interface Outcome {
  triangles: number;
  draws: number;
  uploadedBytes: number;
  cpuMilliseconds: number;
  /** The mean of the slowest hundredth of the frames. */
  slowCpuMilliseconds: number;
  /** Drawn and waited for. */
  frameMilliseconds: number;
  /** Buffers and textures. */
  gpuBytes: number;
  /** NaN where the browser does not tell. */
  heapBytes: number;
  /** From the finished world to the first frame with all levels. */
  readySeconds: number;
  /** The fraction of pixels that differ from the picture without LOD. */
  wrongPixels: number;
  /** The mean difference from that picture in a colour channel, out of 255. It shows what is faint but widespread. */
  meanDifference: number;
}

type Report = (step: string) => void;

/** A stop is drawn again until this has passed, and its quickest frame counts. */
const STOP_MILLISECONDS = 300;
/** Enough that a scene's first, cold frames count for little. */
const FRAMES_PER_TURN = 100;
/** The errors, in pixels, between which the hand-wired distances are sought. */
const TUNING_RANGE = [1 / 4, 4];

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const pause = (milliseconds = 0): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

const whenAborted = (signal?: AbortSignal): Promise<never> =>
  new Promise((_, reject) => signal?.addEventListener("abort", () => reject(signal.reason)));

/** The world on a canvas of its own, which is never shown. */
export class Flight {
  private constructor(
    readonly plan: Plan,
    readonly world: World,
    readonly meter: GlMeter,
    private readonly gl: WebGL2RenderingContext,
  ) {}

  static async create(plan: Plan): Promise<Flight> {
    const canvas = Object.assign(document.createElement("canvas"), { width: plan.width, height: plan.height });
    const engine = new Engine(canvas, true, { loseContextOnDispose: true });
    const gl = canvas.getContext("webgl2")!;
    const meter = new GlMeter(gl);
    try {
      return new Flight(plan, await buildWorld(engine, plan.size, () => plan.signal?.throwIfAborted()), meter, gl);
    } catch (error) {
      engine.dispose();
      throw error;
    }
  }

  /** Renders the moment `seconds`, and gives the milliseconds that rendering took. */
  render(seconds: number, isDrawn = false): number {
    const { scene, camera, animate } = this.world;
    this.plan.signal?.throwIfAborted();
    flyTo(camera, seconds);
    animate(seconds);
    this.meter.skipsDrawing = !isDrawn;
    const start = performance.now();
    scene.getEngine().beginFrame();
    scene.render();
    scene.getEngine().endFrame();
    // Reading a pixel waits for the GPU.
    if (isDrawn) this.gl.readPixels(0, 0, 1, 1, this.gl.RGBA, this.gl.UNSIGNED_BYTE, new Uint8Array(4));
    // What is drawn between frames, such as the views of an impostor, is kept.
    this.meter.skipsDrawing = false;
    return performance.now() - start;
  }

  /** Gives the seconds that `setUp` and the shaders took. */
  async start(setUp: (world: World) => Promise<unknown>): Promise<number> {
    const start = performance.now();
    flyTo(this.world.camera, 0);
    await Promise.all([setUp(this.world), this.world.scene.whenReadyAsync(true)]);
    await this.world.scene.whenReadyAsync(true);
    this.render(0);
    return (performance.now() - start) / 1000;
  }

  /** Renders a frame of the lap without drawing it, and gives the milliseconds that this took. */
  renderFrame(frame: number): number {
    return this.render((frame / this.plan.frames) * FLIGHT_SECONDS);
  }

  /** Counts over one lap. */
  async fly(): Promise<Pick<Outcome, "triangles" | "draws" | "uploadedBytes" | "gpuBytes" | "heapBytes">> {
    const { meter } = this;
    const { frames } = this.plan;
    meter.triangles = meter.draws = meter.uploadedBytes = 0;
    for (let frame = 0; frame < frames; frame++) {
      this.renderFrame(frame);
      if (frame % 10 === 0) await pause();
    }
    return {
      triangles: meter.triangles / frames,
      draws: meter.draws / frames,
      uploadedBytes: meter.uploadedBytes / frames,
      gpuBytes: meter.gpuBytes,
      heapBytes: await heapBytes(),
    };
  }

  /** Draws each stop. Without `isTimed`, once is enough. */
  async photograph(isTimed = true): Promise<{ pictures: Picture[]; frameMilliseconds: number }> {
    const { width, height, stops } = this.plan;
    const pictures: Picture[] = [];
    const times: number[] = [];
    for (let stop = 0; stop < stops; stop++) {
      const seconds = ((stop + 0.5) / stops) * FLIGHT_SECONDS;
      // A stop is a camera cut, after which finer levels stand in and would flatter the picture.
      this.render(seconds);
      await ProgressiveLod.FromScene(this.world.scene)?.whenReady();
      // A level that is met for the first time may need a shader.
      this.render(seconds);
      await this.world.scene.whenReadyAsync(true);
      await pause();
      const until = performance.now() + (isTimed ? STOP_MILLISECONDS : 0);
      do times[stop] = Math.min(times[stop] ?? Infinity, this.render(seconds, true));
      while (performance.now() < until);
      const data = new Uint8Array(width * height * 4);
      this.gl.readPixels(0, 0, width, height, this.gl.RGBA, this.gl.UNSIGNED_BYTE, data);
      pictures.push({ width, height, data });
    }
    return { pictures, frameMilliseconds: mean(times) };
  }

  dispose(): void {
    this.world.scene.getEngine().dispose();
  }
}

/** The script's memory with its typed arrays. It includes garbage unless the browser was started with `gc` exposed. */
export async function heapBytes(): Promise<number> {
  const { gc } = globalThis as { gc?: () => void };
  if (!gc) return NaN;
  // Typed arrays are freed a little after their owners, and Chromium's figure is only renewed now and then.
  for (let round = 0; round < 3; round++) await pause(100).then(() => gc());
  return (performance as { memory?: { usedJSHeapSize: number } }).memory?.usedJSHeapSize ?? NaN;
}

export function wrongPixels(references: Picture[], pictures: Picture[]): number {
  const wrongIn = (picture: Picture, at: number): number =>
    comparePictures(references[at], picture).differing / (picture.width * picture.height);
  return mean(pictures.map(wrongIn));
}

export function meanDifference(references: Picture[], pictures: Picture[]): number {
  const differenceIn = ({ data }: Picture, stop: number): number =>
    data.reduce((sum, value, at) => sum + (at % 4 < 3 ? Math.abs(value - references[stop].data[at]) : 0), 0) /
    (0.75 * data.length);
  return mean(pictures.map(differenceIn));
}

/** The largest error in pixels at which no more than `limit` of the pixels are wrong, or else the least tried. */
export async function tune(
  steps: number,
  limit: number,
  wrongAt: (pixels: number) => Promise<number>,
): Promise<number> {
  let [good, bad] = TUNING_RANGE;
  for (let step = 0; step < steps; step++) {
    const pixels = Math.sqrt(good * bad);
    if ((await wrongAt(pixels)) <= limit) good = pixels;
    else bad = pixels;
  }
  return good;
}

export interface Comparison {
  none: Outcome;
  byHand: Outcome;
  plugin: Outcome;
  /** The error, in pixels of meshoptimizer's estimate, at which the hand-wired pictures are as good as the plugin's. */
  tunedPixels: number;
}

type CpuTimes = Pick<Outcome, "cpuMilliseconds" | "slowCpuMilliseconds">;

/** A machine's speed drifts from minute to minute, so the flights take turns at the same stretch of the path. */
async function timeInTurns(flights: Flight[], { frames, laps, threadMilliseconds }: Plan): Promise<CpuTimes[]> {
  const timings = flights.map((flight) => ({ flight, least: Array<number>(frames).fill(Infinity), thread: 0 }));
  for (let first = 0; first < frames * laps; first += FRAMES_PER_TURN) {
    for (const timing of timings) {
      const { flight, least } = timing;
      const before = (await threadMilliseconds?.()) ?? 0;
      for (let frame = first; frame < Math.min(first + FRAMES_PER_TURN, frames * laps); frame++) {
        least[frame % frames] = Math.min(least[frame % frames], flight.renderFrame(frame % frames));
        if (frame % 10 === 0) await pause();
      }
      timing.thread += ((await threadMilliseconds?.()) ?? 0) - before;
    }
  }
  return timings.map(({ least, thread }) => ({
    cpuMilliseconds: threadMilliseconds ? thread / (frames * laps) : mean(least),
    slowCpuMilliseconds: mean(least.sort((a, b) => b - a).slice(0, Math.ceil(frames / 100))),
  }));
}

export async function compare(plan: Plan, report: Report): Promise<Comparison> {
  const flights: Flight[] = [];
  let references: Picture[] | undefined;
  async function measure(
    name: string,
    setUp: (world: World) => Promise<unknown>,
    adjust?: (flight: Flight) => Promise<void>,
  ): Promise<Omit<Outcome, keyof CpuTimes>> {
    report(`${name}: building`);
    const heapBefore = await heapBytes();
    const flight = await Flight.create(plan);
    flights.push(flight);
    const readySeconds = await Promise.race([flight.start(setUp), whenAborted(plan.signal)]);
    await adjust?.(flight);
    report(`${name}: flying`);
    const flown = await flight.fly();
    report(`${name}: drawing`);
    const { pictures, frameMilliseconds } = await flight.photograph();
    const wrong = wrongPixels((references ??= pictures), pictures);
    return {
      ...flown,
      heapBytes: flown.heapBytes - heapBefore,
      frameMilliseconds,
      readySeconds,
      wrongPixels: wrong,
      meanDifference: meanDifference(references, pictures),
    };
  }

  try {
    const none = await measure("No LOD", async () => {});
    const plugin = await measure("One line", (world) => addLod(world).whenReady());
    let setPixels!: (pixels: number) => void;
    let tunedPixels = 1;
    const wire = async (world: World): Promise<void> =>
      (setPixels = await wireByHand(world, plan.chunksPerSide))(tunedPixels);
    const byHand = await measure("By hand", wire, async (flight) => {
      tunedPixels = await tune(plan.tuningSteps, plugin.wrongPixels, async (pixels) => {
        report(`By hand: trying distances for ${pixels.toFixed(2)} pixels`);
        setPixels(pixels);
        return wrongPixels(references!, (await flight.photograph(false)).pictures);
      });
      setPixels(tunedPixels);
    });
    report("Timing all three in turns");
    const times = await timeInTurns(flights, plan);
    return {
      none: { ...none, ...times[0] },
      plugin: { ...plugin, ...times[1] },
      byHand: { ...byHand, ...times[2] },
      tunedPixels,
    };
  } finally {
    for (const flight of flights) flight.dispose();
  }
}

const rows: [label: string, measure: keyof Outcome, unit: number][] = [
  ["Triangles a frame, millions", "triangles", 1e6],
  ["Draws a frame", "draws", 1],
  ["CPU time a frame, ms", "cpuMilliseconds", 1],
  ["CPU time of the slowest 1%, ms", "slowCpuMilliseconds", 1],
  ["Frame time with drawing, ms", "frameMilliseconds", 1],
  ["Uploads a frame, kB", "uploadedBytes", 1e3],
  ["GPU memory, MB", "gpuBytes", 1e6],
  ["Script memory, MB", "heapBytes", 1e6],
  ["Time until ready, s", "readySeconds", 1],
  ["Wrong pixels, %", "wrongPixels", 0.01],
  ["Mean difference, out of 255", "meanDifference", 1],
];

/** A Markdown table, and a line that says how it was made. */
export function describe({ none, byHand, plugin, tunedPixels }: Comparison, plan: Plan): string {
  const { format } = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
  const line = (label: string, cells: string[]): string =>
    `| ${[label.padEnd(30), ...cells.map((cell) => cell.padStart(8))].join(" | ")} |`;
  return [
    line("", ["No LOD", "By hand", "One line"]),
    line("-".repeat(30), Array(3).fill("-------:")),
    ...rows
      .filter(([, measure]) => !Number.isNaN(none[measure]))
      .map(([label, measure, unit]) =>
        line(
          label,
          [none, byHand, plugin].map((outcome) => format(outcome[measure] / unit)),
        ),
      ),
    "",
    `The ${plan.size} world at ${plan.width} × ${plan.height}: ${plan.laps} × ${plan.frames} frames flown, ${plan.stops} drawn.`,
    `By hand: ${plan.chunksPerSide} × ${plan.chunksPerSide} chunks, distances for ${format(tunedPixels)} pixels.`,
  ].join("\n");
}
