import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { allowanceOf } from "../../../features/cells/tiers.js";
import { Box } from "../../../selection/box.js";
import type { Selector } from "../../../selection/selector.js";
import { worldMatrixSince } from "../../internals/render-lists.js";
import type { SettingsInForce } from "../../select/mesh-selection.js";
import type { Cell } from "./cell.js";
import type { Look } from "./look.js";
import type { Source } from "./source.js";

/** Tells checks apart, so that what many members share is read once in each. */
export interface Clock {
  readonly time: number;
  /** World matrices that Babylon has worked out from this render id on are taken as they are. */
  readonly renderId: number;
}

/** Why the settings keep a node from being merged, as a phrase for users. */
export function whyUnwanted({ rule, settings }: SettingsInForce): string | null {
  if (!rule.settings.merge) return "merge is off for it";
  return rule.settings.forcedReduction !== null || settings.frozen ? "its level is forced or frozen" : null;
}

/** A mesh or an instance of the scene. It is loose until it has stood still for long enough to join a cell. */
export class Member {
  cell: Cell | null = null;
  /** Its place in the cell. */
  slot = 0;
  /** The fields from here to `key` are as of the last `describe`. */
  source!: Source;
  selector!: Selector;
  readonly box = new Box();
  mostTriangles = 0;
  mostVertices = 0;
  isMirrored = false;
  /** Whether it may be merged, and whether left out of a pass that cannot see it. */
  merges = false;
  culls = false;
  /** Equal for those that may share a cell. */
  key = "";
  readonly matrix = new Array<number>(16).fill(NaN);
  /** The frame since which it has not been seen to change. */
  restingSince = 0;
  /** How often it has been seen to move. Once may only be its placing. */
  moves = 0;
  /** How many nodes have just these bounds. */
  place = { key: NaN, count: 0 };
  look: Look | null = null;
  /** The last evaluation of the camera's meshes that left it to a proxy. */
  mergedAt = -1;
  /** The last in which another member carried that proxy, so that its own submesh was not dispatched. */
  leftOutAt = -1;
  /** The last frame in which a camera drew it from a proxy. */
  cameraFrame = -1;
  #matrixFlag = -1;
  #settingsVersion = -1;

  constructor(readonly node: AbstractMesh) {}

  get isShown(): boolean {
    return this.node.isVisible && this.node.isEnabled();
  }

  /** Takes a world matrix, and says whether it differs from the last. */
  hasMovedTo(world: Matrix): boolean {
    if (world.updateFlag === this.#matrixFlag) return false;
    this.#matrixFlag = world.updateFlag;
    // A new parent may bring other settings.
    this.#settingsVersion = -1;
    let hasMoved = false;
    for (let at = 0; at < 16; at++) {
      hasMoved ||= this.matrix[at] !== world.m[at];
      this.matrix[at] = world.m[at];
    }
    this.moves += +hasMoved;
    return hasMoved;
  }

  /** Prepares it for a cell, where it last stood. */
  describe(source: Source, determinant: number): void {
    const { selection, mesh, shape } = source;
    const settings = selection.context.nodeSettings.of(this.node);
    this.source = source;
    this.selector = source.chain.selectorFor(settings.rule);
    this.box.transform(selection.local, this.matrix, 0);
    this.isMirrored = determinant < 0;
    this.merges = !source.fault && !whyUnwanted(settings);
    this.culls = this.#mayCull();
    this.mostTriangles = this.merges ? Math.min(shape.triangleCount, allowanceOf(1 + mesh.instances.length)) : 0;
    this.mostVertices = this.mostTriangles * source.verticesPerTriangle;
    this.key = `${this.culls} ${this.merges ? source.casterKey(this.isMirrored) : ""}`;
    this.look = null;
    this.#settingsVersion = -1;
  }

  /** Whether its cell still holds it rightly. */
  isUnchanged({ time, renderId }: Clock): boolean {
    const { node, source } = this;
    if (this.hasMovedTo(worldMatrixSince(node, renderId)) || !source.isCurrent(time)) return false;
    if (this.culls !== this.#mayCull()) return false;
    const { generation, context } = source.selection;
    if (generation === this.#settingsVersion) return true;
    this.#settingsVersion = generation;
    const settings = context.nodeSettings.of(node);
    return settings.rule === this.selector.rule && this.merges === (!source.fault && !whyUnwanted(settings));
  }

  #mayCull(): boolean {
    return this.selector.rule.settings.shadowLod && this.source.selection.mayCull(this.node);
  }
}
