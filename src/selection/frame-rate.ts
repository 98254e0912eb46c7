/** A decision needs this many frames and milliseconds, so that one slow frame decides nothing. */
const WINDOW_FRAMES = 8;
const WINDOW_MILLISECONDS = 250;

/** Frame times over the target's. Between the two nothing changes, which is what stops oscillation. */
const TOO_SLOW = 1.04;
const ON_TIME = 1.01;
/** Below this there is time to spare for certain, and a change of budget aims just above it. */
const FAST = 0.9;
const AIM = 0.95;

/** Cutting to this fraction of the triangles has to shorten the frame by `GAIN`, or triangles are not the cause. */
const FAIR_TRIAL = 0.3;
const GAIN = 0.06;
/** A load has changed, and cutting deserves a new trial, when time or triangles have moved by this factor. */
const NEW_LOAD = 1.3;

/** A display's refresh hides spare time, so the budget is raised on trial: by this much, after this many windows. */
const FIRST_RAISE = 0.04;
const FIRST_WAIT = 4;
const LONGEST_WAIT = 256;

interface Load {
  milliseconds: number;
  triangles: number;
  budget: number;
}

/** Steers a triangle budget so that frames take a given time. */
export class FrameRateGovernor {
  /** `Infinity` while no limit is called for. */
  budget = Infinity;

  #frames = 0;
  #milliseconds = 0;
  #longest = 0;
  #triangles = 0;
  /** The load when cutting last showed a gain, or began. */
  #baseline: Load | null = null;
  /** The load at which cutting proved useless. */
  #futile: Load | null = null;
  /** The budget to go back to if the raise on trial makes frames late. */
  #beforeRaise = 0;
  #raise = FIRST_RAISE;
  #wait = FIRST_WAIT;
  #windowsOnTime = 0;

  /** `limited` says whether the budget removed anything from the frame, `exhausted` that it could remove no more. */
  addFrame(target: number, milliseconds: number, triangles: number, limited: boolean, exhausted: boolean): void {
    this.#frames++;
    this.#milliseconds += milliseconds;
    this.#triangles += triangles;
    this.#longest = Math.max(this.#longest, milliseconds);
    if (this.#frames < WINDOW_FRAMES || this.#milliseconds - this.#longest < WINDOW_MILLISECONDS) return;

    // The longest frame is left out: it may be a shader compiling or a hidden tab.
    const load = {
      milliseconds: (this.#milliseconds - this.#longest) / (this.#frames - 1),
      triangles: this.#triangles / this.#frames,
      budget: this.budget,
    };
    this.#frames = this.#milliseconds = this.#longest = this.#triangles = 0;
    const lateness = load.milliseconds / target;
    if (lateness > TOO_SLOW) this.#whenLate(load, lateness, exhausted);
    else this.#whenOnTime(load, lateness, limited);
  }

  #whenLate(load: Load, lateness: number, exhausted: boolean): void {
    this.#windowsOnTime = 0;
    this.#raise = FIRST_RAISE;
    if (this.#beforeRaise) {
      this.budget = this.#beforeRaise;
      this.#beforeRaise = 0;
      this.#wait = Math.min(LONGEST_WAIT, this.#wait * 4);
      return;
    }
    if (this.#futile && isSameLoad(load, this.#futile)) return;
    this.#futile = null;

    const baseline = this.#baseline;
    if (!baseline || Math.abs(load.milliseconds / baseline.milliseconds - 1) > GAIN) {
      this.#baseline = load;
    } else if (exhausted || load.triangles <= baseline.triangles * FAIR_TRIAL) {
      this.budget = baseline.budget;
      this.#futile = baseline;
      this.#baseline = null;
      return;
    }
    if (!exhausted) this.budget = Math.max(1, Math.min(this.budget, load.triangles) * Math.max(0.6, AIM / lateness));
  }

  #whenOnTime({ triangles }: Load, lateness: number, limited: boolean): void {
    const raiseHeld = this.#beforeRaise > 0;
    this.#baseline = this.#futile = null;
    this.#beforeRaise = 0;
    if (this.budget === Infinity || lateness > ON_TIME) return;
    this.#windowsOnTime++;
    if (!limited) {
      // The limit is kept for a while, in case the camera turns back to what was too much.
      if (this.#windowsOnTime > 4 * FIRST_WAIT) this.budget = Infinity;
    } else if (lateness < FAST) {
      this.#wait = FIRST_WAIT;
      this.#raiseBy(triangles, Math.min(0.25, AIM / lateness - 1));
    } else if (lateness > 2 - TOO_SLOW && (raiseHeld || this.#windowsOnTime >= this.#wait)) {
      this.#raise = raiseHeld ? Math.min(0.25, this.#raise * 1.5) : FIRST_RAISE;
      this.#raiseBy(triangles, this.#raise);
    }
  }

  /** What is known to be on time is what was drawn. The old budget may hold more, when approached from above. */
  #raiseBy(triangles: number, fraction: number): void {
    this.#beforeRaise = Math.min(this.budget, Math.ceil(triangles));
    this.budget *= 1 + fraction;
    this.#windowsOnTime = 0;
  }
}

function isSameLoad(a: Load, b: Load): boolean {
  const isNear = (ratio: number): boolean => !(ratio > NEW_LOAD || ratio < 1 / NEW_LOAD);
  return isNear(a.milliseconds / b.milliseconds) && isNear(a.triangles / b.triangles);
}
