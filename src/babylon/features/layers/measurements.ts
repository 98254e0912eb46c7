import type { Work } from "../../../base/work.js";
import type { LayerJob, PairErrors } from "../../../features/layers/layer-data.js";
import { MOST_POSES, POSE_DIFFERENCE, MOST_FAILURES, JOB_VERTICES } from "../../../features/layers/tuning.js";
import { emptyBox, growBox } from "../../../spatial/box-tree.js";
import type { BuildQueue } from "../../../workers/build-queue.js";
import type { Body } from "./bodies.js";
import type { Pieces } from "./layer-build.js";
import { isSkinned, readPose, readSurface } from "./read-layers.js";

const EVERYWHERE = /* @__PURE__ */ emptyBox().reverse();

/** One body, for the layers within it, or two that may be layers, the smaller first. */
export interface Link {
  readonly bodies: Body[];
  readonly measurement: Measurement;
  /** Whether each body is held back until the probe has cleared it. */
  readonly suspects: boolean[];
}

/** What is known of the layers in one body, or between two. Clones of one model share it. */
export class Measurement {
  /** A quick probe comes first, which needs no levels and finds that most pairs are no layers. */
  stage: "probe" | "measure" | "done" = "probe";
  /** Null until layers have been found and measured. */
  errors: PairErrors | null = null;
  /** Without a link, the work is not done. */
  readonly links = new Set<Link>();
  readonly #poses: number[][] = [];

  failures = 0;

  /** `matrices` are the bodies' world matrices, taken at one moment. */
  constructor(readonly matrices: number[][]) {}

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

interface Entry {
  measurement: Measurement;
  bodies: Body[];
}

/** Runs measurements in workers, many to a job, so that a terrain is read once for all that stands on it. */
export class MeasurementQueue {
  readonly #waiting = new Map<Measurement, Body[] | null>();
  #isRunning = false;

  constructor(
    private readonly queue: BuildQueue,
    private readonly onJobDone: (measured: Measurement[], error?: Error) => void,
  ) {}

  /** `bodies` are those whose pose to take, where it matters. */
  add(measurement: Measurement, bodies: Body[] | null = null): void {
    this.#waiting.set(measurement, bodies);
  }

  /** Starts a job, if none is running and anything can be measured. */
  start(): void {
    if (this.#isRunning || this.#waiting.size === 0) return;
    const probes = this.#take("probe");
    const entries = probes.length > 0 ? probes : this.#take("measure");
    if (entries.length === 0) return;
    this.#isRunning = true;
    const end = (error?: Error): void => {
      this.#isRunning = false;
      const measured = entries.map(({ measurement }) => measurement);
      for (const measurement of measured) {
        if (error && ++measurement.failures === MOST_FAILURES) measurement.stage = "done";
        if (measurement.stage !== "done") this.add(measurement);
      }
      this.onJobDone(measured, measured.some(({ failures }) => failures === MOST_FAILURES) ? error : undefined);
    };
    (entries === probes ? this.#probe(entries) : this.#measure(entries)).then(() => end(), end);
  }

  #take(stage: Measurement["stage"]): Entry[] {
    const entries: Entry[] = [];
    const keys = new Set<string>();
    let vertices = 0;
    let largest = 0;
    for (const [measurement, posed] of this.#waiting) {
      if (measurement.links.size === 0 || measurement.stage === "done") this.#waiting.delete(measurement);
      if (measurement.links.size === 0 || measurement.stage !== stage) continue;
      const bodies = posed ?? measurement.links.values().next().value!.bodies;
      if (stage === "measure" && bodies.some(({ build }) => build?.isPending)) continue;
      const added = bodies.filter(({ key }) => !keys.has(key));
      if (added.length > 0 && vertices - largest > JOB_VERTICES) continue;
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

  async #probe(entries: Entry[]): Promise<void> {
    const { queue } = this;
    const read: Entry[] = [];
    const found = await queue.run("layers/probe", () => this.#read(entries, read, false), { priority: () => Infinity });
    read.forEach(({ measurement }, at) => (measurement.stage = found[at] ? "measure" : "done"));
  }

  async #measure(all: Entry[]): Promise<void> {
    const { queue } = this;
    const leafy = new Set(all.filter(({ bodies }) => bodies.some(({ build }) => build?.isLeafy)));
    const entries = all.filter((entry) => !leafy.has(entry));
    const read: Entry[] = [];
    const found = await queue.run("layers/measure", () => this.#read(entries, read, true), {
      priority: () => Infinity,
    });
    // Not before the job ends: whatever is done counts as ready, and only then are its errors passed on.
    for (const { measurement, bodies } of leafy) {
      measurement.stage = "done";
      measurement.errors = bodies.map(({ build }) => new Float32Array(build?.pieces?.count ?? 0));
    }
    read.forEach(({ measurement }, at) => {
      measurement.stage = "done";
      const earlier = measurement.errors;
      measurement.errors = found[at].map((errors, side) =>
        errors.map((error, piece) => Math.max(error, earlier?.[side][piece] ?? 0)),
      );
    });
  }

  /** Lists in `read` the entries that are in the job. */
  *#read(entries: Entry[], read: Entry[], withPieces: boolean): Work<LayerJob> {
    const job: LayerJob = { surfaces: [], pairs: [] };
    const places = new Map<string | Body, number>();
    // Bones and the meshes that they carry must all be seen at one moment.
    const poses = new Map<Body, { matrix: number[]; bones?: Float32Array }>();
    const reduced: { pieces: Pieces; region: Float64Array }[] = [];
    read.length = 0;
    for (const { measurement, bodies } of entries) {
      if (!bodies.some(({ source }) => isSkinned(source))) continue;
      if (withPieces) measurement.takePose(bodies);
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
          const pieces = (withPieces && body.build?.pieces) || null;
          if (pieces) reduced[job.surfaces.length] = { pieces, region: emptyBox() };
          places.set(key, job.surfaces.push(yield* readSurface(body.source, pieces?.sequence, bones)) - 1);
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
      if (reduced[at]) surface.pieces = yield* reduced[at].pieces.read(reduced[at].region);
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
