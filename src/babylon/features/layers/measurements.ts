import { SLICE_MILLISECONDS, nextTask, type Work } from "../../../base/work.js";
import type { PairErrors } from "../../../features/layers/layer-data.js";
import type { SurveyJob } from "../../../features/layers/operations.js";
import {
  MOST_POSES,
  POSE_DIFFERENCE,
  MOST_FAILURES,
  JOB_VERTICES,
  JOB_SPACING,
  JOB_PAIR_VERTICES,
  JOBS_PER_THREAD,
} from "../../../features/layers/tuning.js";
import { emptyBox, growBox } from "../../../spatial/box-tree.js";
import type { BuildQueue } from "../../../workers/build-queue.js";
import type { Body } from "./bodies.js";
import type { Pieces } from "./layer-build.js";
import { LayerMemory } from "./memory.js";
import { isSkinned, readPose, readSurface } from "./read-layers.js";

export const EVERYWHERE = /* @__PURE__ */ emptyBox().reverse();

/** One body, for the layers within it, or two that may be layers, the smaller first. */
export interface Link {
  readonly bodies: Body[];
  readonly measurement: Measurement;
  /** Whether each body is held back until the pair has been measured. */
  readonly suspects: boolean[];
}

/** What is known of the layers in one body, or between two. Clones of one model share it. */
export class Measurement {
  isDone = false;
  /** Null until layers have been found and measured. */
  errors: PairErrors | null = null;
  /** Without a link, the work is not done. */
  readonly links = new Set<Link>();
  readonly #poses: number[][] = [];

  failures = 0;

  /** `matrices` are the bodies' world matrices, taken at one moment. */
  constructor(
    readonly matrices: number[][],
    readonly placement: string,
  ) {}

  /** Notes the pose of `bodies`, and says whether it is one to measure in. */
  takePose(bodies: Body[]): boolean {
    const skeleton = bodies.find(({ source }) => isSkinned(source))?.source.skeleton;
    if (!skeleton || this.#poses.length === MOST_POSES) return false;
    const pose: number[] = [];
    for (const bone of skeleton.bones) {
      const { m } = bone.getLocalMatrix();
      const scale = Math.hypot(m[0], m[1], m[2]);
      for (let at = 0; at < 7; at++) pose.push(m[at] / scale);
    }
    const isKnown = this.#poses.some(
      (known) => !known.some((value, at) => Math.abs(value - pose[at]) > POSE_DIFFERENCE),
    );
    if (!isKnown) this.#poses.push(pose);
    return !isKnown;
  }
}

/** Each piece keeps the largest error that it has had in any pose. */
function largerOf(earlier: PairErrors | null, later: PairErrors | null): PairErrors | null {
  return (
    later?.map((errors, side) => errors.map((error, piece) => Math.max(error, earlier?.[side][piece] ?? 0))) ?? earlier
  );
}

interface Entry {
  measurement: Measurement;
  bodies: Body[];
}

/** Whether errors cover all the pieces that the bodies have now. */
export function coverPieces(errors: PairErrors | null, bodies: Body[]): boolean {
  return !errors || bodies.every(({ build }, side) => errors[side]?.length >= (build?.pieces?.count ?? 0));
}

/** Runs measurements in workers, many to a job, so that a terrain is read once for all that stands on it. */
export class MeasurementQueue {
  readonly memory: LayerMemory;
  /** From 0 to 1, of the measurements since there were last none. */
  progress = 1;
  readonly #waiting = new Map<Measurement, Body[] | null>();
  readonly #running = new Set<Measurement>();
  #jobCount = 0;
  #doneCount = 0;
  #pausedUntil = 0;

  constructor(
    private readonly queue: BuildQueue,
    private readonly onJobDone: (measured: Measurement[], error?: Error) => void,
  ) {
    this.memory = new LayerMemory(queue);
  }

  /** `bodies` are those whose pose to take, where it matters. */
  add(measurement: Measurement, bodies: Body[] | null = null): void {
    if (!this.#running.has(measurement)) this.#waiting.set(measurement, bodies);
  }

  /** Starts as many jobs as can run, for whatever has its levels. */
  start(): void {
    const { queue } = this;
    while (this.#waiting.size > 0 && this.#jobCount < (queue.isBuilding ? 1 : queue.threads)) {
      const entries = queue.isBuilding && performance.now() < this.#pausedUntil ? [] : this.#take();
      if (entries.length === 0) break;
      void this.#runJob(entries);
    }
    const left = this.#waiting.size + this.#running.size;
    if (left === 0) this.#doneCount = 0;
    this.progress = left ? this.#doneCount / (this.#doneCount + left) : 1;
  }

  async #runJob(entries: Entry[]): Promise<void> {
    const measured = entries.map(({ measurement }) => measurement);
    const start = performance.now();
    let error: Error | undefined;
    this.#jobCount++;
    for (const measurement of measured) this.#running.add(measurement);
    const found = new Map<Measurement, PairErrors | null>();
    await this.#measure(entries, found).catch((cause: Error) => (error = cause));
    if (this.#waiting.size === 0) await this.memory.save();
    this.#jobCount--;
    this.#doneCount += found.size;
    this.#pausedUntil = start + (1 + JOB_SPACING) * (performance.now() - start);
    // Not before the job ends: whatever is done counts as ready, and only then are its errors passed on.
    for (const measurement of measured) {
      this.#running.delete(measurement);
      measurement.errors = found.get(measurement) ?? measurement.errors;
      measurement.isDone = found.has(measurement) || ++measurement.failures === MOST_FAILURES;
      if (!measurement.isDone) this.add(measurement);
    }
    this.onJobDone(measured, measured.some(({ failures }) => failures === MOST_FAILURES) ? error : undefined);
  }

  #take(): Entry[] {
    const entries: Entry[] = [];
    const keys = new Set<string>();
    let [vertices, largest, pairVertices] = [0, 0, 0];
    let allVertices = 0;
    for (const { links } of this.#waiting.keys())
      allVertices += links.values().next().value?.bodies[0].source.getTotalVertices() ?? 0;
    const share = Math.max(JOB_PAIR_VERTICES, allVertices / (JOBS_PER_THREAD * this.queue.threads));
    for (const [measurement, posed] of this.#waiting) {
      if (measurement.links.size === 0 || measurement.isDone) {
        this.#waiting.delete(measurement);
        continue;
      }
      const bodies = posed ?? measurement.links.values().next().value!.bodies;
      if (bodies.some(({ build }) => build?.isPending)) continue;
      const added = bodies.filter(({ key }) => !keys.has(key));
      if (added.length > 0 && vertices - largest > JOB_VERTICES) continue;
      if (pairVertices >= share) break;
      pairVertices += bodies[0].source.getTotalVertices();
      for (const { key, source } of added) {
        keys.add(key);
        vertices += source.getTotalVertices();
        largest = Math.max(largest, source.getTotalVertices());
      }
      this.#waiting.delete(measurement);
      entries.push({ measurement, bodies });
    }
    return entries;
  }

  async #measure(entries: Entry[], found: Map<Measurement, PairErrors | null>): Promise<void> {
    const unknown = new Map<Entry, Awaited<ReturnType<LayerMemory["find"]>>>();
    let sliceEnd = performance.now() + SLICE_MILLISECONDS;
    for (const entry of entries) {
      const { measurement, bodies } = entry;
      if (bodies.some(({ mesh }) => mesh.isDisposed())) continue;
      const place = await this.memory.find(bodies, measurement.placement);
      // A pair that has been measured before is back for a new pose, or for new regions.
      const errors = measurement.errors ? undefined : place?.recall();
      if (errors !== undefined && coverPieces(errors, bodies)) found.set(measurement, errors);
      else unknown.set(entry, place);
      if (performance.now() > sliceEnd) sliceEnd = await nextTask().then(() => performance.now() + SLICE_MILLISECONDS);
    }
    if (unknown.size === 0) return;
    const read: Entry[] = [];
    const results = await this.queue.run("layers/survey", () => this.#read([...unknown.keys()], read), {
      priority: () => Infinity,
    });
    read.forEach((entry, at) => {
      const errors = largerOf(entry.measurement.errors, results[at]);
      found.set(entry.measurement, errors);
      unknown.get(entry)?.note(errors);
    });
  }

  /** Lists in `read` the entries that are in the job. */
  *#read(entries: Entry[], read: Entry[]): Work<SurveyJob> {
    const job: SurveyJob = { surfaces: [], pairs: [] };
    const places = new Map<string | Body, number>();
    // Bones and the meshes that they carry must all be seen at one moment.
    const poses = new Map<Body, { matrix: number[]; bones?: Float32Array }>();
    const reduced: { pieces: Pieces; region: Float64Array }[] = [];
    read.length = 0;
    for (const { measurement, bodies } of entries) {
      if (!bodies.some(({ source }) => isSkinned(source))) continue;
      measurement.takePose(bodies);
      for (const body of bodies) if (!poses.has(body) && !body.mesh.isDisposed()) poses.set(body, poseOf(body));
    }
    for (const [nth, entry] of entries.entries()) {
      if (entry.bodies.some(({ mesh }) => mesh.isDisposed())) continue;
      const matrices = entry.bodies.map((body, side) => poses.get(body)?.matrix ?? entry.measurement.matrices[side]);
      const surfaces: number[] = [];
      for (const body of entry.bodies) {
        const bones = poses.get(body)?.bones;
        const key = bones ? body : body.key;
        if (!places.has(key)) {
          const pieces = body.build?.pieces;
          if (pieces) reduced[job.surfaces.length] = { pieces, region: emptyBox() };
          places.set(key, job.surfaces.push(yield* readSurface(body.source, bones)) - 1);
        }
        const region = reduced[places.get(key)!]?.region;
        // Parts of a moving model may have been located in different frames, so their boxes cannot be compared.
        const [smaller, larger = smaller] = entry.bodies;
        if (region) growBox(region, smaller.isRelatedTo(larger) ? EVERYWHERE : body.regionNear(smaller), 0);
        surfaces.push(places.get(key)!);
      }
      job.pairs.push({ surfaces, matrices });
      read.push(entry);
      if (nth % 256 === 255) yield;
    }
    for (const [at, surface] of job.surfaces.entries()) {
      if (reduced[at]) Object.assign(surface, yield* reduced[at].pieces.read(reduced[at].region));
    }
    return job;
  }
}

function poseOf({ mesh, source }: Body): { matrix: number[]; bones?: Float32Array } {
  const { bones, scale = 1 } = isSkinned(source) ? readPose(source) : {};
  return {
    matrix: Array.from(mesh.computeWorldMatrix(true).m, (value, at) => (at < 12 ? value * scale : value)),
    bones,
  };
}
