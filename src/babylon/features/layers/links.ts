import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { MOST_CACHED } from "../../../features/layers/tuning.js";
import { emptyBox, growBox } from "../../../spatial/box-tree.js";
import type { Body } from "./bodies.js";
import type { Pieces, LayerBuild } from "./layer-build.js";
import { Measurement, type Link } from "./measurements.js";

function addTo<Key>(sets: Map<Key, Set<Link>>, key: Key, link: Link): void {
  sets.set(key, (sets.get(key) ?? new Set<Link>()).add(link));
}

function deleteFrom<Key>(sets: Map<Key, Set<Link>>, key: Key, link: Link): void {
  if (sets.get(key)?.delete(link) && sets.get(key)!.size === 0) sets.delete(key);
}

/** The links that are layers, or may yet turn out to be. A scene without layers ends up with none. */
export class Links {
  /** The meshes whose errors have changed. The owner empties it. */
  readonly changed = new Set<Mesh>();
  readonly #ofBody = new Map<Body, Set<Link>>();
  readonly #ofSource = new Map<Mesh, Set<Link>>();
  readonly #cache = new WeakMap<Geometry, Map<string, Measurement>>();

  of(body: Body): ReadonlySet<Link> | undefined {
    return this.#ofBody.get(body);
  }

  /** The links of a mesh and of its instances. */
  ofSource(mesh: Mesh): ReadonlySet<Link> | undefined {
    return this.#ofSource.get(mesh);
  }

  /** Null if the bodies are already known to be no layers. */
  add(bodies: Body[], suspects: boolean[]): Link | null {
    const measurement = this.#measurementOf(bodies);
    if (measurement.isDone && !measurement.errors) return null;
    const link = { bodies, measurement, suspects };
    measurement.links.add(link);
    for (const body of bodies) {
      addTo(this.#ofBody, body, link);
      addTo(this.#ofSource, body.source, link);
    }
    this.#noteChange(link);
    return link;
  }

  delete(link: Link): void {
    link.measurement.links.delete(link);
    for (const body of link.bodies) {
      deleteFrom(this.#ofBody, body, link);
      deleteFrom(this.#ofSource, body.source, link);
    }
    this.#noteChange(link);
  }

  onMeasured({ links, isDone, errors }: Measurement): void {
    for (const link of links) {
      if (isDone && !errors) this.delete(link);
      else this.#noteChange(link);
    }
  }

  /**
   * The errors that layers give the pieces of a mesh and of all its instances. While a link holds it back, the pieces
   * that it may touch have the largest error that it could give: the size of the smaller body.
   */
  errorsOf(mesh: Mesh, build: LayerBuild): Float32Array | null {
    const links = this.#ofSource.get(mesh);
    const pieces = build.pieces!;
    build.isInUse ||= !links;
    if (!links) return null;
    const result = new Float32Array(pieces.count);
    const unknown = emptyBox();
    let bound = 0;
    for (const link of links) {
      link.bodies.forEach((body, side) => {
        if (body.source !== mesh) return;
        const [smaller, larger = smaller] = link.bodies;
        const errors = link.measurement.errors?.[side];
        if (errors) {
          const own = errors.length < pieces.count ? withRegions(errors, pieces, body.regionNear(smaller)) : errors;
          raise(result, own);
          if (smaller.isRelatedTo(larger)) raise((build.familyErrors ??= new Float32Array(pieces.firstRegion)), own);
        }
        if (!isHeld(link, side)) return;
        growBox(unknown, body.regionNear(smaller), 0);
        bound = Math.max(bound, smaller.radius / Math.max(...body.scales()) || 0);
      });
    }
    build.isInUse ||= bound === 0;
    return result.map((error, piece) => (pieces.mayTouch(piece, unknown) ? Math.max(error, bound) : error));
  }

  /** The mesh that gives a piece its largest error: `mesh` itself for layers within it, and null if none is measured. */
  causeOf(mesh: Mesh, piece: number): Body | null {
    let cause: Body | null = null;
    let largest = 0;
    for (const { bodies, measurement } of this.#ofSource.get(mesh) ?? []) {
      for (const [side, { source }] of bodies.entries()) {
        const error = source === mesh ? (measurement.errors?.[side][piece] ?? 0) : 0;
        if (error > largest) [largest, cause] = [error, bodies[1 - side] ?? bodies[0]];
      }
    }
    return cause;
  }

  #noteChange(link: Link): void {
    link.bodies.forEach(({ source }, side) => {
      if (link.measurement.errors || link.suspects[side]) this.changed.add(source);
    });
  }

  /** Only the parts of one model are likely to be placed alike again, in its clones, so only their results are kept. */
  #measurementOf(bodies: Body[]): Measurement {
    const placement = bodies[0].placementOf(bodies[1]);
    const create = (): Measurement =>
      new Measurement(
        bodies.map(({ matrix }) => [...matrix]),
        placement,
      );
    const [first, second = first] = bodies;
    if (!first.isRelatedTo(second)) return create();
    const geometry = first.source.geometry!;
    const cache = this.#cache.get(geometry) ?? new Map<string, Measurement>();
    const key = `${first.key}|${placement}|${bodies[1]?.key}`;
    const measurement = cache.get(key) ?? create();
    this.#cache.set(geometry, cache.set(key, measurement));
    if (cache.size > MOST_CACHED) cache.delete(cache.keys().next().value!);
    return measurement;
  }
}

function raise(errors: Float32Array, to: Float32Array): void {
  for (let piece = 0; piece < errors.length; piece++) if (to[piece] > errors[piece]) errors[piece] = to[piece];
}

/** Regions that came after the measurement take their level's error, if they lie in `box`. */
export function withRegions(errors: Float32Array, pieces: Pieces, box: Float64Array): Float32Array {
  return new Float32Array(pieces.count).map((_, piece) =>
    piece < pieces.firstRegion || pieces.mayTouch(piece, box) ? (errors[pieces.levelPieceOf(piece)] ?? 0) : 0,
  );
}

function isHeld({ measurement, suspects }: Link, side: number): boolean {
  return suspects[side] && !measurement.isDone && !measurement.errors;
}
