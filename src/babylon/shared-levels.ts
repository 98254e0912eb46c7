import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { dependsOnView, type DecimationOptions } from "../decimation/options.js";
import type { BuildOptions } from "../selection/settings.js";
import { LevelSet, type BuildServices, type LevelClient } from "./level-set.js";
import type { MeshShape } from "./mesh-shape.js";
import { ViewVariants } from "./view-variants.js";

/** A mesh that draws shared levels, or waits for them. */
export interface LevelUser {
  readonly mesh: Mesh;
  /** Whether it has been drawn lately. */
  readonly isOnScreen: boolean;
  addReductions(reductions: Set<number>): void;
  /** Its levels have arrived, failed or gone stale. */
  refresh(): void;
}

/** A mesh on screen goes before one that is this many times larger and is not. */
const ON_SCREEN_WEIGHT = 100;

/** The levels of all meshes that have one geometry, one shape and the same build options. */
export class SharedLevels implements LevelClient {
  readonly users = new Set<LevelUser>();
  readonly base: LevelSet;
  readonly variants: ViewVariants | null = null;
  /** How the build differs from what was asked for, as a phrase for users. */
  readonly note: string | undefined;
  readonly onProgress: () => void;
  isDisposed = false;

  constructor(
    readonly shape: MeshShape,
    readonly build: BuildOptions,
    services: BuildServices,
    onProgress: (build: SharedLevels) => void,
  ) {
    this.onProgress = () => onProgress(this);
    const options: DecimationOptions = { ...build };
    if (shape.hasMorphTargets && build.placement !== "endpoint") {
      options.placement = "endpoint";
      this.note = `it uses endpoint placement, since morph targets cannot move ${build.placement} placement's new vertices`;
    }
    this.base = new LevelSet(services, this, { ...options, contourImportance: 1, backFacingMultiplier: 1 });
    if (dependsOnView(options)) {
      const { minimum, maximum } = shape.geometry!.extend;
      const center = minimum.add(maximum).scale(0.5);
      this.variants = new ViewVariants(
        center,
        (eye) => new LevelSet(services, this, { ...options, viewPosition: eye }),
      );
    }
  }

  get sets(): LevelSet[] {
    return [this.base, ...(this.variants?.sets ?? [])];
  }

  /** A user that has changed is told so here, since it may not have been drawn since. */
  source(): Mesh {
    for (const user of this.users) {
      if (this.shape.matches(user.mesh)) return user.mesh;
      user.refresh();
    }
    throw new Error("The mesh changed during its build.");
  }

  reductions(): Set<number> {
    const reductions = new Set<number>();
    for (const user of this.users) user.addReductions(reductions);
    return reductions;
  }

  priority(): number {
    let copies = 0;
    for (const { mesh, isOnScreen } of this.users) {
      copies += (isOnScreen ? ON_SCREEN_WEIGHT : 1) * (1 + mesh.instances.length + (mesh.thinInstanceCount || 0));
    }
    // View variants only improve on levels that are already there.
    return this.base.isSettled ? 0 : copies * this.shape.triangleCount;
  }

  onSettled(): void {
    for (const user of [...this.users]) user.refresh();
    this.onProgress();
  }

  /** Keeps the build, which is the costly part, in case a mesh wants it again. */
  rest(): void {
    this.variants?.clear();
    this.base.release();
  }

  dispose(): void {
    this.isDisposed = true;
    this.variants?.clear();
    this.base.dispose();
  }
}
