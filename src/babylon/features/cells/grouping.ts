import { splitIntoCells } from "../../../features/cells/split.js";
import { LEAST_LEFT, REGROUP_SHARE } from "../../../features/cells/tuning.js";
import { Cell, type Member } from "./cell.js";

/** A scene's cells. Forming them again keeps those that have hardly changed, and their proxies. */
export class Grouping {
  readonly cells = new Set<Cell>();
  byKey = new Map<string, Cell[]>();

  /** Puts loose members into cells, where enough have come or gone to be worth it, or else `isForced`. Says if any cell changed. */
  regroup(newcomers: Member[], isForced: boolean): boolean {
    const arrivals = new Map<string, Member[]>([...this.byKey.keys()].map((key) => [key, []]));
    for (const member of newcomers) if (!arrivals.get(member.key)?.push(member)) arrivals.set(member.key, [member]);
    let hasChanged = false;
    for (const [key, added] of arrivals) {
      const old = this.byKey.get(key) ?? [];
      const size = old.reduce((sum, cell) => sum + cell.members.length, 0);
      const isHollow = old.some((cell) => cell.memberCount < cell.members.length * LEAST_LEFT);
      if (!isHollow && (added.length === 0 || (!isForced && added.length < size * REGROUP_SHARE))) continue;
      this.#form(key, old, added);
      hasChanged = true;
    }
    return hasChanged;
  }

  dispose(): void {
    for (const cell of this.cells) cell.dispose();
    this.cells.clear();
  }

  #form(key: string, old: Cell[], added: Member[]): void {
    const members = [...old.flatMap((cell) => cell.members.filter((member) => member !== null)), ...added];
    const cells = (members.length > 0 ? splitIntoCells(members) : []).map((group) => {
      const { cell } = group[0];
      const isKept =
        cell?.memberCount === group.length &&
        cell.memberCount >= cell.members.length * LEAST_LEFT &&
        group.every((member) => member.cell === cell);
      return isKept ? cell : new Cell(group);
    });
    for (const cell of old) this.cells.delete(cell);
    for (const cell of cells) this.cells.add(cell);
    for (const cell of old) if (!this.cells.has(cell)) cell.dispose();
    if (cells.length > 0) this.byKey.set(key, cells);
    else this.byKey.delete(key);
  }
}
