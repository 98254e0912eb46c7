import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import { finish, finishInSlices } from "../../../base/work.js";
import type { PairErrors } from "../../../features/layers/layer-data.js";
import { decodeErrors, encodeErrors, type StoredErrors } from "../../../features/layers/stored-errors.js";
import { MOST_REMEMBERED } from "../../../features/layers/tuning.js";
import type { BakedEntry } from "../../../progressive/format/baked-file.js";
import { hash } from "../../../progressive/format/hash.js";
import type { BuildQueue } from "../../../workers/build-queue.js";
import type { LodBuild } from "../../levels/lod-build.js";
import type { Body } from "./bodies.js";
import type { LayerBuild } from "./layer-build.js";
import { MIXED_PAINT } from "./paints.js";
import { readLooks, readSurface } from "./read-layers.js";

const encoder = /* @__PURE__ */ new TextEncoder();
const textOf = (value: unknown): Uint8Array => encoder.encode(JSON.stringify(value));

/** As measured in V8: a map's entry with its key, and a typed array without its contents. */
const [ENTRY_BYTES, ARRAY_BYTES] = [140, 200];

function bytesOf(errors: PairErrors | null | undefined): number {
  if (errors === undefined) return 0;
  return (errors ?? []).reduce((sum, { byteLength }) => sum + ARRAY_BYTES + byteLength, ENTRY_BYTES);
}

/** What is known of the pairs that one build is the first of. */
interface Table {
  key: string;
  pairs: StoredErrors;
  owner: LodBuild;
}

function remember({ pairs, owner }: Table, key: string, errors: PairErrors | null): void {
  owner.addScriptBytes(bytesOf(errors) - bytesOf(pairs.get(key)));
  if (pairs.set(key, errors).size <= MOST_REMEMBERED) return;
  const [[oldest, forgotten]] = pairs;
  pairs.delete(oldest);
  owner.addScriptBytes(-bytesOf(forgotten));
}

/** Keeps what has been measured under keys that hold from one visit to the next, for baked files and the cache. */
export class LayerMemory {
  readonly #tables = new WeakMap<LayerBuild, Promise<Table>>();
  /** For meshes without levels, by `Body.key`. */
  readonly #shapeKeys = new WeakMap<Geometry, { of: string; key: string }>();
  /** What has been worked out for pairs of `Body.key`s since the last `save`. */
  readonly #kinds = new Map<string, { table: Table; text: string }>();
  readonly #unsaved = new Set<Table>();

  constructor(private readonly queue: BuildQueue) {}

  /** Where a pair's errors are or would be. Null for a pair whose levels cannot be stored. */
  async find(
    bodies: Body[],
    placement: string,
  ): Promise<{ recall(): PairErrors | null | undefined; note(errors: PairErrors | null): void } | null> {
    const builds = bodies.flatMap(({ build }) => (build?.pieces ? build : []));
    if (builds.length === 0 || builds.some(({ asset }) => !asset.base.bakedEntry)) return null;
    // A level has thousands of pairs, of a few hundred kinds.
    const kind = bodies.map(({ key }) => key).join("|");
    const known = this.#kinds.get(kind) ?? {
      table: await this.#tableOf(builds[0]),
      text: await this.#describe(bodies),
    };
    const { table, text } = known;
    this.#kinds.set(kind, known);
    const key = finish(hash([encoder.encode(`[${text},"${placement}"]`)])).slice(0, 16);
    return {
      recall: () => table.pairs.get(key),
      note: (errors) => {
        remember(table, key, errors);
        this.#unsaved.add(table);
      },
    };
  }

  /** Writes what is new to the cache. */
  async save(): Promise<void> {
    const tables = this.queue.hasCache ? [...this.#unsaved] : [];
    this.#unsaved.clear();
    this.#kinds.clear();
    for (const table of tables) await this.queue.store(await entryOf(table));
  }

  async bakedEntries(builds: Iterable<LayerBuild>): Promise<BakedEntry[]> {
    const tables = await Promise.all([...builds].flatMap((build) => this.#tables.get(build) ?? []));
    // Copies of one geometry have builds of their own, under one key.
    const byKey = new Map<string, Table>();
    for (const table of tables)
      byKey.set(table.key, { ...table, pairs: new Map([...(byKey.get(table.key)?.pairs ?? []), ...table.pairs]) });
    return Promise.all([...byKey.values()].filter(({ pairs }) => pairs.size > 0).map(entryOf));
  }

  /** All that a pair's errors depend on but its placement, as two values in JSON. */
  async #describe(bodies: Body[]): Promise<string> {
    const shapes: string[] = [];
    for (const body of bodies)
      shapes.push(body.build?.pieces ? (await this.#tableOf(body.build)).key : await this.#shapeKeyOf(body));
    // A paint's number differs from one visit to the next, but not which parts share it.
    const looks = bodies.flatMap(({ source }) => readLooks(source));
    const firstWith = (paint: number): number =>
      paint === MIXED_PAINT ? paint : looks.findIndex((look) => look.paint === paint);
    const described = looks.map((look) => Object.values({ ...look, paint: firstWith(look.paint) }));
    return `${JSON.stringify(shapes)},${JSON.stringify(described)}`;
  }

  #tableOf(build: LayerBuild): Promise<Table> {
    if (!this.#tables.has(build)) this.#tables.set(build, this.#read(build));
    return this.#tables.get(build)!;
  }

  async #read({ asset }: LayerBuild): Promise<Table> {
    const key = await asset.base.keyFor("layers");
    const bytes = await this.queue.readStored(key);
    // What cannot be read is measured again.
    const pairs = bytes && (await finishInSlices(decodeErrors(bytes)).catch(() => undefined));
    for (const errors of pairs?.values() ?? []) asset.base.addScriptBytes(bytesOf(errors));
    return { key, pairs: pairs ?? new Map(), owner: asset.base };
  }

  async #shapeKeyOf({ source, key: of }: Body): Promise<string> {
    const geometry = source.geometry!;
    if (this.#shapeKeys.get(geometry)?.of !== of) {
      const { positions, indices, parts } = await finishInSlices(readSurface(source));
      const ranges = textOf(parts.map(({ indexStart, indexCount }) => [indexStart, indexCount]));
      this.#shapeKeys.set(geometry, { of, key: await finishInSlices(hash([positions, indices, ranges])) });
    }
    return this.#shapeKeys.get(geometry)!.key;
  }
}

async function entryOf({ key, pairs }: Table): Promise<BakedEntry> {
  return { key, bytes: await finishInSlices(encodeErrors(new Map(pairs))) };
}
