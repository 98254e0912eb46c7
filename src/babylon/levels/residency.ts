import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { Round } from "../../base/round.js";
import { nextTask } from "../../base/work.js";
import { AS_LINES } from "../../progressive/cut-sets.js";
import type { Budget } from "../../selection/budget.js";
import { Slots } from "../../workers/slots.js";
import { outsideDraws } from "../internals/draw-hooks.js";
import { LevelBuffer, type OwnAttribute } from "../internals/level-buffer.js";

/** In frames. What no view has needed for this long is evicted. Five seconds cover a look behind and back. */
const EVICT_AFTER_FRAMES = 300;
/** In frames. What could not be made is not asked for again sooner. */
const RETRY_FRAMES = 120;
/** In bytes. An upload cannot be paused, so once a frame has had this many, the others wait for the next. */
const UPLOAD_BYTES_PER_FRAME = 4 * 2 ** 20;
/** In milliseconds. If no frame comes this soon, none is being drawn, and uploads go on. */
const FRAME_PATIENCE = 20;
/** Cuts under way at once. Each holds a copy of its mesh. */
const MOST_CUTS = 4;

/** What a buffer will hold. */
export interface Contents {
  indices: Uint16Array | Uint32Array;
  /** As in `CutSet`. */
  starts: Uint32Array;
  attributes: OwnAttribute[];
  /** Something that is on the GPU already, and stays and goes with them. */
  texture?: { readonly bytes: number; dispose(): void };
}

/** A buffer that is made when a view is about to need it, and evicted when none has for a while. */
export class Resident {
  /** Null unless it is on the GPU. */
  buffer: LevelBuffer | null = null;
  starts!: Uint32Array;
  texture: Contents["texture"];
  /** When a draw last asked for it, and when anything did. */
  drawnFrame = -Infinity;
  neededFrame = -Infinity;
  /** Set while it is being made. It never rejects. */
  work: Promise<void> | null = null;
  /** Why it could not be made the last time, as a phrase for users, and the frame from which it may be tried again. */
  failure: string | null = null;
  retryFrame = -Infinity;
  isDisposed = false;

  /** `bytes` is an estimate until it has been made once. What `isPinned` is evicted only to make room. */
  constructor(
    readonly residency: Residency,
    public bytes: number,
    readonly isPinned: boolean,
    readonly make: () => Promise<Contents>,
  ) {}

  /** For a draw. Null if it is not there yet. */
  use(): LevelBuffer | null {
    this.drawnFrame = this.residency.frame;
    this.expect();
    return this.buffer;
  }

  /** For a view that may soon draw it. */
  expect(): void {
    this.neededFrame = this.residency.frame;
    if (!this.buffer) this.residency.want(this);
  }
}

/** Counts a scene's memory, and keeps its levels on the GPU under a ceiling. */
export class Residency {
  frame = 0;
  /** The levels on the GPU. */
  residentBytes = 0;
  /** What else builds and features hold. They keep these up to date themselves, so that reading `stats` is free. */
  otherGpuBytes = 0;
  scriptBytes = 0;
  /** The bytes of the geometries that keep all their levels. */
  keptBytes = 0;

  readonly #resident = new Set<Resident>();
  readonly #wanted = new Set<Resident>();
  readonly #underWay = new Set<Resident>();
  readonly #round = new Round(this.#resident, (each) => {
    if (!each.isPinned && this.frame - each.neededFrame > EVICT_AFTER_FRAMES) this.#evict(each);
  });
  readonly #cuts = new Slots(MOST_CUTS);
  #bytesUnderWay = 0;
  #uploadedBytes = 0;
  #nextFrame: { promise: Promise<void>; resolve(): void } | null = null;

  constructor(
    private readonly engine: AbstractEngine,
    readonly budget: Budget,
    private readonly settings: { readonly maxResidentBytes: number },
  ) {}

  startFrame(): void {
    this.frame++;
    this.#nextFrame?.resolve();
    this.#uploadedBytes = 0;
    this.#round.step();
    if (this.residentBytes > this.settings.maxResidentBytes) this.#makeRoom(0, this.#evictable(Infinity));
  }

  /** It may be called during a draw. The work starts afterwards. */
  want(resident: Resident): void {
    if (resident.work || resident.isDisposed || this.frame < resident.retryFrame) return;
    if (this.#wanted.size === 0) queueMicrotask(() => this.#serve());
    this.#wanted.add(resident);
  }

  /** Settles when all that has been asked for so far is there, or cannot be. */
  work(): Promise<void>[] {
    this.#serve();
    return Array.from(this.#underWay, ({ work }) => work!);
  }

  /** Runs a cut in its turn, and never in the task of a frame. Higher goes first. */
  inTurn<Result>(cut: () => Promise<Result>, priority: () => number, signal?: AbortSignal): Promise<Result> {
    return this.#cuts.run(() => nextTask().then(cut), priority, signal);
  }

  remove(resident: Resident): void {
    resident.isDisposed = true;
    this.#wanted.delete(resident);
    if (resident.buffer) this.#evict(resident);
  }

  /** The GPU has lost everything, so there is nothing to free. Each buffer is cut again when it is next needed. */
  forget(): void {
    for (const { texture } of this.#resident) {
      // Babylon is about to make an empty texture in the place of the old one.
      if (texture) queueMicrotask(() => texture.dispose());
    }
    for (const resident of this.#resident) resident.buffer = null;
    this.#resident.clear();
    this.residentBytes = 0;
  }

  /** What a draw is waiting for may push out what none is using. What is only expected takes free room alone. */
  #serve(): void {
    const wanted = [...this.#wanted].sort((a, b) => b.drawnFrame - a.drawnFrame || 0);
    let evictable: Resident[] | undefined;
    this.#wanted.clear();
    for (const resident of wanted) {
      const { bytes, drawnFrame } = resident;
      const needed = this.#bytesUnderWay + bytes;
      const mayPush =
        !this.#hasRoom(needed) && drawnFrame >= this.frame - 1 && needed <= this.settings.maxResidentBytes;
      if (mayPush) this.#makeRoom(needed, (evictable ??= this.#evictable(this.frame - 1)));
      if (!this.#hasRoom(needed)) {
        resident.failure = "maxResidentBytes leaves no room for it";
        continue;
      }
      this.#bytesUnderWay += bytes;
      this.#underWay.add(resident);
      resident.work = this.#bringIn(resident).then(() => {
        this.#bytesUnderWay -= bytes;
        this.#underWay.delete(resident);
        resident.work = null;
      });
    }
  }

  async #bringIn(resident: Resident): Promise<void> {
    try {
      const { indices, starts, attributes, texture } = await resident.make();
      resident.bytes = attributes.reduce(
        (sum, { data }) => sum + data.byteLength,
        indices.byteLength + (texture?.bytes ?? 0),
      );
      while (this.#uploadedBytes > 0 && this.#uploadedBytes + resident.bytes > UPLOAD_BYTES_PER_FRAME)
        await this.whenNextFrame();
      if (resident.isDisposed || !this.#hasRoom(resident.bytes)) return texture?.dispose();
      resident.buffer = new LevelBuffer(this.engine, indices, attributes);
      resident.starts = starts;
      resident.texture = texture;
      resident.failure = null;
      this.#resident.add(resident);
      this.residentBytes += resident.bytes;
      this.#uploadedBytes += resident.bytes;
    } catch (error) {
      resident.failure = error instanceof Error ? error.message : String(error);
      resident.retryFrame = this.frame + RETRY_FRAMES;
    }
  }

  /** Or soon, if no frames are being drawn. */
  whenNextFrame(): Promise<void> {
    if (!this.#nextFrame) {
      let resolve!: () => void;
      const promise = new Promise<void>((done) => (resolve = done)).then(() => {
        clearTimeout(timer);
        this.#nextFrame = null;
        this.#uploadedBytes = 0;
      });
      const timer = setTimeout(resolve, FRAME_PATIENCE);
      this.#nextFrame = { promise, resolve };
    }
    return this.#nextFrame.promise;
  }

  #hasRoom(bytes: number): boolean {
    return this.residentBytes + bytes <= this.settings.maxResidentBytes;
  }

  /** Those last drawn before a frame. The next to go is last: the longest unused, and of those the largest. */
  #evictable(before: number): Resident[] {
    const unused = [...this.#resident].filter(({ drawnFrame }) => drawnFrame < before);
    return unused.sort((a, b) => b.drawnFrame - a.drawnFrame || a.bytes - b.bytes);
  }

  #makeRoom(bytes: number, evictable: Resident[]): void {
    while (evictable.length > 0 && !this.#hasRoom(bytes)) this.#evict(evictable.pop()!);
  }

  #evict(resident: Resident): void {
    const { buffer, texture } = resident;
    resident.buffer = null;
    this.#resident.delete(resident);
    this.residentBytes -= resident.bytes;
    outsideDraws(() => [buffer, texture].forEach((each) => each?.dispose()));
  }
}

/** Some triangles in each form that they are drawn in, as `cut-sets.ts` lists them. Most are only ever drawn in one. */
export class Forms {
  readonly residents: (Resident | undefined)[] = [];

  constructor(
    readonly residency: Residency,
    private readonly bytes: number,
    private readonly isPinned: boolean,
    private readonly make: (form: number, resident: Resident) => Promise<Contents>,
  ) {}

  in(form: number): Resident {
    return this.residents[form] ?? this.#add(form);
  }

  /** `forms` has a bit for each. */
  expect(forms: number): void {
    for (let form = 0; forms >> form; form++) if ((forms >> form) & 1) this.in(form).expect();
  }

  get buffers(): LevelBuffer[] {
    return this.residents.flatMap((resident) => resident?.buffer ?? []);
  }

  dispose(): void {
    for (const resident of this.residents) if (resident) this.residency.remove(resident);
  }

  #add(form: number): Resident {
    const bytes = this.bytes * (form === AS_LINES ? 2 : 1);
    const resident: Resident = new Resident(this.residency, bytes, this.isPinned, () => this.make(form, resident));
    return (this.residents[form] = resident);
  }
}
