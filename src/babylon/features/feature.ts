/** Where the core and the features meet. A feature's `feature.ts` is in the first download; the rest of it is not. */
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { BakedEntry } from "../../progressive/format/baked-file.js";
import type { Level } from "../../progressive/levels.js";
import type { LodSettings } from "../../selection/settings.js";
import type { BuildQueue } from "../../workers/build-queue.js";
import type { DrawListPlayer } from "../draw/player.js";
import type { GeometryWatch } from "../geometry/geometry-watch.js";
import type { MeshWeights } from "../geometry/mesh-weights.js";
import type { LodAsset } from "../levels/lod-cache.js";
import type { LodChain } from "../levels/lod-chain.js";
import type { BatchLister, Substitute } from "../select/batch-lister.js";
import type { MeshSelection, SelectionContext } from "../select/mesh-selection.js";

/** Something beside a level's own error that keeps a mesh from drawing it. It is replaced when it changes. */
export interface ErrorLimit {
  /** In mesh units. It counts where it is more than the level's own. */
  errorOf(level: Level): number;
  /** Why a level has that error, as a phrase for users. */
  reasonFor?(level: Level): string;
  /** Set if the mesh must be drawn however small it is on screen. */
  readonly isNeverTooSmall?: boolean;
  /** Set if it keeps close surfaces in their order, which holds for anything that is drawn in the mesh's place. */
  readonly isOfDepth?: boolean;
  /** `errorOf` for each of the asset's `regions`, if it differs from place to place. */
  readonly regionErrors?: Float32Array | null;
}

/** The part of a feature that is downloaded when a scene first has a use for it. */
export class OnDemand<Code> {
  /** Null until it has arrived, for any scene. */
  code: Code | null = null;

  /** Both phrases are for users: what the code is for, and how a mesh draws without it. */
  constructor(
    readonly name: string,
    readonly fallback: string,
    private readonly download: () => Promise<Code>,
  ) {}

  async load(): Promise<Code> {
    return (this.code ??= await this.download());
  }
}

/** A managed mesh, as features see it. */
export interface FeatureMesh {
  readonly mesh: Mesh;
  readonly selection: MeshSelection;
  /** The levels for the present options, and those being drawn, which are older while a rebuild is under way. */
  readonly wanted: LodAsset | null;
  readonly drawn: LodAsset | null;
  readonly watch: GeometryWatch | null;
  /** Rises whenever its vertices or indices may have changed. */
  readonly revision: number;
  readonly limits: readonly ErrorLimit[];
  readonly weights: MeshWeights;
  /** The largest error that the static shadows on it allow, in mesh units. */
  readonly shadowTolerance: number;
  /** Whether levels or culling can save anything on it, now or once it is built. */
  readonly canGain: boolean;
  /** Its chain with the errors that hold all over it, and those that limits add to each of the asset's `regions`. */
  readonly regionLimits: { chain: LodChain; errors: Float32Array | null };
  /** Set by `need` if the code cannot be had, as a phrase for users. */
  readonly missingCode: string | undefined;
  /** Asks to be checked before the next frame. */
  requestCheck(): void;
  /** Has `whenReady` wait for something, and the mesh checked once it has ended. It must not reject. */
  waitFor(work: Promise<void>): void;
  /** The code, if it is here. Otherwise `whenReady` waits for it, and the mesh is checked when it comes or fails to. */
  need<Code>(part: OnDemand<Code>): Code | null;
}

/** A scene, as features see it. */
export interface FeatureScene extends SelectionContext {
  readonly scene: Scene;
  readonly settings: LodSettings;
  readonly queue: BuildQueue;
  readonly meshes: readonly FeatureMesh[];
  readonly player: DrawListPlayer;
  /** The managed mesh whose geometry a node draws, as it was last checked. */
  managedOf(node: AbstractMesh): FeatureMesh | undefined;
  warn(message: string): void;
  /** Call when a feature's `progress` has changed. */
  onProgress(): void;
}

/** How a node is drawn together with others. */
export interface Merging {
  /** Null if it is in no cell that has proxies. */
  cell: {
    /** The same for all its members, until cells are formed again. */
    id: number;
    members: number;
    /** Whether the last frame drew this node from a proxy: for the camera, and in any shadow map or depth pass. */
    inCamera: boolean;
    inShadows: boolean;
  } | null;
  /** Why it draws by itself in some or all passes, though `merge` is on. */
  whyNotMerged?: string;
}

/** How often a mesh's clips are played. */
export interface Posing {
  /**
   * The frames from one pose to the next: 1 in every frame, and `Infinity` while no pass shows it. Null if no clip is
   * playing, or `animationLod` is off.
   */
  poseInterval: number | null;
  /** Why it is posed in every frame at any distance, though `animationLod` is on. */
  whyAlwaysPosed?: string;
}

/** The figures of `LodStats` that features keep. */
export interface FeatureStats {
  /** How many cells hold merged meshes. */
  cells: number;
  /** Under `animationLod`: the skeletons and sets of morph targets that clips move, and those that were posed. */
  animated: number;
  posed: number;
}

/** One feature in one scene. It has the methods that it needs, and all are called between frames. */
export interface Feature {
  /** Asked at each check of a mesh. */
  limitFor?(managed: FeatureMesh): ErrorLimit | null;
  /** Both are asked after the limits have been applied. */
  substituteFor?(managed: FeatureMesh): Substitute | null;
  listerFor?(managed: FeatureMesh): BatchLister | null;
  /** Why the feature does not serve a mesh that would gain from it, as a phrase for users. */
  reasonFor?(managed: FeatureMesh): string | undefined;
  /** Why it has no substitute though one is asked for, as a phrase for users. */
  whyNoSubstitute?(managed: FeatureMesh): string | undefined;
  /** Called at the end of each check of a mesh. */
  onChecked?(managed: FeatureMesh): void;
  /** `level` is the one that the camera draws of the node, if that is not the node's own choice. */
  mergingOf?(node: AbstractMesh): (Merging & { level?: number }) | undefined;
  posingOf?(managed: FeatureMesh): Posing | undefined;
  addStats?(stats: FeatureStats): void;
  /** The plugin has let go of the mesh. */
  release?(managed: FeatureMesh): void;

  /** A mesh or an instance has come or gone. One that has only been prepared is not in the scene. */
  onNodeAdded?(node: AbstractMesh, isInScene: boolean): void;
  onNodeRemoved?(node: AbstractMesh): void;
  startFrame?(): void;
  /** `whenReady` has been called, so whatever would be noticed in turn must be noticed now. */
  catchUp?(): void;
  /** What `whenReady` waits for, beside builds and downloads. */
  work?(): Promise<void>[];
  /** All of that is done. `whenReady` lastly waits for what this asks of the residency. */
  finishUp?(): void;
  /** How much of that is done, from 0 to 1. */
  progress?(): number;
  /** A baked file is about to be written. It starts whatever the file should hold but no view has needed yet. */
  prepareToBake?(): void;
  /** What it stores beside the assets' own builds. */
  bakedEntries?(): Promise<BakedEntry[]>;
  onContextLost?(): void;
  dispose?(): void;
}
