import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { hasPassMaterials } from "../../internals/render-lists.js";
import type { CellScene } from "./cell-scene.js";
import type { Cell, Member } from "./cell.js";
import type { Source } from "./source.js";

/** The members that one cell has in a list. */
export interface Listed {
  readonly cell: Cell;
  readonly members: Member[];
  /** Per slot of the cell: 0 unless that member is in the list and shown, and then `SHOWN` with the bits below. */
  readonly shown: Uint8Array;
  /** Whether any of those may shade itself. */
  receives: boolean;
}

export const [SHOWN, MAY_SHADE_ITSELF, HAS_PASS_MATERIALS] = [1, 2, 4];

let lastCheck = 0;

/** A pass's list by cell, so that the pass can walk over space. It follows the list, which Babylon and users change freely. */
export class ListIndex {
  cells = new Map<Cell, Listed>();
  /** What is in no cell. */
  readonly loose: AbstractMesh[] = [];
  /** One shown instance of each mesh that has any in a cell. */
  readonly instances: Member[] = [];
  /** What the shown members would take without the plugin: copies of submeshes, triangles and draws. */
  copies = 0;
  triangles = 0;
  draws = 0;
  readonly #list: AbstractMesh[] = [];
  #looseSet = new Set<AbstractMesh>();
  #version = -1;

  constructor(private readonly scene: CellScene) {}

  /** `checks` also has each member looked at, which the first layer of a target does for all. */
  update(list: readonly AbstractMesh[], length: number, checks: boolean): void {
    let isSame = length === this.#list.length && this.#version === this.scene.version;
    for (let at = 0; isSame && at < length; at++) isSame = list[at] === this.#list[at];
    if (isSame && !checks) return;
    if (!isSame) {
      this.#list.length = length;
      for (let at = 0; at < length; at++) this.#list[at] = list[at];
      this.#sort();
    }
    this.#check();
    if (this.#version !== this.scene.version) this.update(list, length, true);
  }

  hasLoose(node: AbstractMesh): boolean {
    return this.#looseSet.has(node);
  }

  #sort(): void {
    const before = this.cells;
    this.#version = this.scene.version;
    this.cells = new Map();
    this.loose.length = 0;
    for (const node of this.#list) {
      const member = node && this.scene.memberOf(node);
      const cell = member?.cell;
      if (!cell) {
        this.loose.push(node);
        continue;
      }
      if (!this.cells.has(cell)) {
        const shown = before.get(cell)?.shown.fill(0) ?? new Uint8Array(cell.members.length);
        this.cells.set(cell, { cell, members: [], shown, receives: false });
      }
      this.cells.get(cell)!.members.push(member);
    }
    this.#looseSet = new Set(this.loose);
  }

  #check(): void {
    const { scene } = this;
    const check = ++lastCheck;
    this.copies = this.triangles = this.draws = this.instances.length = 0;
    for (const listed of this.cells.values()) {
      const { members, shown } = listed;
      listed.receives = false;
      for (let at = 0; at < members.length; at++) {
        const member = members[at];
        const { source, slot } = member;
        shown[slot] = 0;
        if (!member.cell || !member.isShown) continue;
        if (!member.isUnchanged(scene.clock)) {
          scene.loosen(member);
          continue;
        }
        const { mayShadeItself } = source;
        shown[slot] =
          SHOWN | (mayShadeItself ? MAY_SHADE_ITSELF : 0) | (hasPassMaterials(source.mesh) ? HAS_PASS_MATERIALS : 0);
        listed.receives ||= mayShadeItself;
        this.#count(member, source, check);
      }
    }
  }

  #count(member: Member, source: Source, check: number): void {
    const { partCount, triangleCount } = source.shape;
    this.copies += partCount;
    this.triangles += triangleCount;
    if (Math.abs(source.countedIn) !== check) this.draws += partCount;
    // The sign tells whether an instance has been seen too.
    const hasInstance = source.countedIn === -check;
    if (!hasInstance && member.node !== source.mesh) this.instances.push(member);
    source.countedIn = hasInstance || member.node !== source.mesh ? -check : check;
  }
}
