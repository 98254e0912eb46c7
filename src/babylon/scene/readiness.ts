import type { ManagedMesh, MeshHost } from "./managed-mesh.js";

/** The share of the progress that builds have. What waits for them, such as close layers, has the rest. */
const BUILD_SHARE = 0.85;
/** The share of that rest which is left for cutting the levels that the view needs. */
const CUT_SHARE = 0.2;

export interface ReadinessHost extends MeshHost {
  readonly meshCounts: { readonly building: number };
  readonly isDisposed: boolean;
  /** Checks meshes now, with all that is otherwise noticed only in turn. */
  checkNow(meshes: ManagedMesh[]): void;
}

/** Waits for a scene's work, and says how far that has got. */
export class Readiness {
  /** The waits that have found work. The progress is below 1 while there are any. */
  #waits = 0;
  #wasBuilding = false;
  #laterDone = 0;

  constructor(
    private readonly host: ReadinessHost,
    private readonly onProgress: () => void,
  ) {}

  get progress(): number {
    const { cache, meshCounts, features } = this.host;
    if (cache.pendingCount > 0) return BUILD_SHARE * cache.progress;
    if (this.#waits === 0) return 1;
    if (meshCounts.building > 0) return 0;
    const done = features.reduce((least, feature) => Math.min(least, feature.progress?.() ?? 1), 1);
    this.#laterDone = Math.max(this.#laterDone, done * (1 - CUT_SHARE));
    return BUILD_SHARE + (1 - BUILD_SHARE) * this.#laterDone;
  }

  /** Call when a build or a feature has got further. */
  noteProgress(): void {
    const isBuilding = this.host.cache.pendingCount > 0;
    if (isBuilding) this.#laterDone = 0;
    // What follows the builds counts whether or not anyone has called `whenReady`.
    else if (this.#wasBuilding && this.#waits === 0) void this.#counted(() => this.#afterBuilds());
    if (isBuilding || this.#waits > 0) this.onProgress();
    this.#wasBuilding = isBuilding;
  }

  /** Resolves when nothing is left to build or to cut for these meshes. */
  async whenReady(meshes: ManagedMesh[]): Promise<void> {
    let work = this.#workFor(meshes, true);
    if (work.length === 0) return this.#finishUp();
    await this.#counted(async () => {
      for (; work.length > 0; work = this.#workFor(meshes, false)) await Promise.all(work);
      await this.#finishUp();
    });
  }

  /** A moving camera asks for levels without end, so this is not repeated. */
  async #finishUp(): Promise<void> {
    const { host } = this;
    // It may have been called in the middle of a frame, whose buffers must stay.
    await Promise.resolve();
    for (const feature of host.isDisposed ? [] : host.features) feature.finishUp?.();
    await Promise.all(host.residency.work());
  }

  #workFor(meshes: ManagedMesh[], isFirst: boolean): Promise<void>[] {
    const { host } = this;
    if (host.isDisposed) return [];
    host.checkNow(meshes);
    host.cache.settle();
    for (const feature of isFirst ? host.features : []) feature.catchUp?.();
    for (const managed of meshes) if (host.requests.has(managed)) managed.check();
    const assets = new Set(meshes.flatMap(({ wanted, drawn }) => [wanted ?? [], drawn ?? []].flat()));
    // A moving camera may ask for optional builds without end too.
    const builds = [...assets].flatMap(({ builds }) => [...builds].filter((build) => isFirst || !build.isOptional));
    return [
      ...builds.flatMap((build) => build.work ?? []),
      ...new Set(meshes.flatMap(({ waits, index }) => (index < 0 ? [] : [...waits]))),
      ...host.features.flatMap((feature) => feature.work?.() ?? []),
      ...[(isFirst && host.cache.tiles.search()) || []].flat(),
    ];
  }

  async #afterBuilds(): Promise<void> {
    await Promise.all(this.host.features.flatMap((feature) => feature.work?.() ?? []));
    await Promise.all(this.host.residency.work());
  }

  async #counted(wait: () => Promise<void>): Promise<void> {
    this.#waits++;
    await wait();
    if (--this.#waits > 0 || this.host.isDisposed || this.host.cache.pendingCount > 0) return;
    this.#laterDone = 0;
    this.onProgress();
  }
}
