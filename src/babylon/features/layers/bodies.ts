import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { RenderingManager } from "@babylonjs/core/Rendering/renderingManager.js";
import type { Work } from "../../../base/work.js";
import { MOST_NEIGHBOURS, REACH, PLACEMENT_STEP } from "../../../features/layers/tuning.js";
import { BOX_SIZE, BoxTree, emptyBox, radiusOf, transformBox } from "../../../spatial/box-tree.js";
import { presentMatrixOf } from "../../geometry/bounds.js";
import { whyUnreadable } from "../../geometry/read-mesh.js";
import type { LayerBuild } from "./layer-build.js";
import { paintOfMesh } from "./paints.js";
import { isSkinned, readLooks } from "./read-layers.js";

const relative = new Matrix();

/** A mesh or an instance, as it stood when last looked at. */
export class Body {
  /** The mesh whose triangles it draws. */
  readonly source: Mesh;
  readonly matrix: number[] = new Array<number>(16).fill(NaN);
  box = emptyBox();
  radius = 0;
  /** Equal for bodies that have the same triangles, drawn in the same way. Empty if it has none to read. */
  key = "";
  /** The `paint` that all its submeshes have, or -1. */
  paint = -1;
  /** False if it has no one place in the picture, and so no neighbours. */
  isPlaced = false;
  root: Node;
  /** The frame in which it was last seen to move, until it has come to rest. */
  movedAt: number | null = null;
  build: LayerBuild | null = null;
  /** A mesh outside the scene may still have instances in it. */
  isInScene = false;
  /** Set for a part of a prefab, which lies close only to that prefab's other parts. */
  isPrepared = false;
  /** Set once the watch has let go of it. A mesh that comes back gets another. */
  isGone = false;
  /** Set if it was there when `whenReady` was last called. */
  isAwaited = false;
  /** How often it has had its turn since it got links. */
  visits = 0;
  #matrixFlag = -1;
  #inverse: Matrix | null = null;
  #isShown = false;
  #positions: unknown;
  #material: unknown;
  #group = 0;
  #parent: unknown;

  constructor(readonly mesh: AbstractMesh) {
    this.source = mesh.isAnInstance ? (mesh as InstancedMesh).sourceMesh : (mesh as Mesh);
    this.root = mesh;
  }

  /** Whether its visibility, parent, material or vertices have changed since it was last described. */
  hasChanged(): boolean {
    const { mesh, source } = this;
    return (
      this.#isShown !== isShown(mesh) ||
      this.#positions !== source.geometry?.getVertexBuffer("position") ||
      this.#material !== source.material ||
      this.#group !== source.renderingGroupId ||
      this.#parent !== mesh.parent
    );
  }

  /** Whether it has come to rest, and Babylon has not worked out its world matrix again since. */
  isAtRest(): boolean {
    return this.movedAt === null && this.mesh.worldMatrixFromCache.updateFlag === this.#matrixFlag;
  }

  /** Takes the world matrix that Babylon last worked out, and says whether it differs. */
  hasMoved(): boolean {
    const world = this.mesh.worldMatrixFromCache;
    if (world.updateFlag === this.#matrixFlag) return false;
    this.#matrixFlag = world.updateFlag;
    this.#inverse = null;
    let hasMoved = false;
    for (let at = 0; at < 16; at++) {
      hasMoved ||= this.matrix[at] !== world.m[at];
      this.matrix[at] = world.m[at];
    }
    return hasMoved;
  }

  /** Like `hasMoved`, but with a world matrix and a box that are up to date. */
  locate(): boolean {
    const { mesh, source } = this;
    presentMatrixOf(mesh);
    const hasMoved = this.hasMoved();
    const own = this.build?.box ?? givenBox(source);
    const scales = this.scales();
    this.box = transformBox(this.matrix, own);
    this.radius = radiusOf(own.map((value, k) => value * scales[k % 3]));
    return hasMoved;
  }

  /** The same for a body that has been located before, whose box holds unless it has moved. */
  follow(): boolean {
    presentMatrixOf(this.mesh);
    return this.hasMoved() && (this.locate(), true);
  }

  describe(build: LayerBuild | null, { key, paint }: Description): void {
    const { mesh, source } = this;
    this.#isShown = isShown(mesh);
    this.#positions = source.geometry?.getVertexBuffer("position");
    this.#material = source.material;
    this.#group = source.renderingGroupId;
    this.#parent = mesh.parent;
    this.build = build;
    this.key = key;
    this.paint = paint;
    const followsCamera = mesh.billboardMode !== 0 || mesh.infiniteDistance;
    this.isPlaced =
      key !== "" &&
      (this.isInScene || this.isPrepared) &&
      this.#isShown &&
      !followsCamera &&
      !mesh.hasThinInstances &&
      !mesh.isBlocked;
    for (this.root = mesh; this.root.parent;) this.root = this.root.parent;
  }

  /** Whether it was located by bounds that its build has since shown to be wrong, as after writing to its vertices. */
  hasOutgrownBox(): boolean {
    if (!this.build?.box) return false;
    const box = transformBox(this.matrix, this.build.box);
    return (
      this.movedAt === null && box.some((value, k) => (value - this.box[k]) * (k < 3 ? -1 : 1) > this.radius / 1000)
    );
  }

  get inverse(): Matrix {
    return (this.#inverse ??= Matrix.FromArray(this.matrix).invert());
  }

  /** Equal for pairs with the same relative placement, whatever their place and size in the world. */
  placementOf(larger: Body | undefined): string {
    const scales = this.scales();
    const scale = Math.max(...scales);
    let placement = String(scales.map((own) => Math.round(8 * Math.log2(own / scale)) + 0));
    if (!larger) return placement;
    const { m } = Matrix.FromArrayToRef(larger.matrix, 0, relative).multiplyToRef(this.inverse, relative);
    const unit = radiusOf(givenBox(this.source));
    for (let at = 0; at < 15; at++)
      if (at % 4 < 3) placement += `,${Math.round(m[at] / (PLACEMENT_STEP * (at < 12 ? 1 : unit)))}`;
    return placement;
  }

  scales(): number[] {
    const m = this.matrix;
    return [0, 4, 8].map((at) => Math.hypot(m[at], m[at + 1], m[at + 2]));
  }

  /** Whether it is an exact copy in the same place, as in an object pool. It does not matter which of the two shows. */
  isDoubleOf(other: Body): boolean {
    return this.key === other.key && this.matrix.every((value, at) => value === other.matrix[at]);
  }

  /** Babylon clears the depth before each later rendering group, unless it is told not to. */
  sharesDepthWith(other: Body): boolean {
    const [own, theirs] = [this.source.renderingGroupId, other.source.renderingGroupId];
    if (own === theirs || !RenderingManager.AUTOCLEAR) return true;
    const setUp = this.source.getScene().getAutoClearDepthStencilSetup(Math.max(own, theirs));
    return !(setUp?.autoClear && setUp.depth);
  }

  isRelatedTo(other: Body): boolean {
    return this.root === other.root || (!!this.source.skeleton && this.source.skeleton === other.source.skeleton);
  }

  /** The box, in this body's mesh units, within which it may be a layer with `smaller`. */
  regionNear(smaller: Body): Float64Array {
    return transformBox(this.inverse.m, smaller.writeReach(emptyBox()));
  }

  /** Writes the box within which a larger body may be a layer with this one. */
  writeReach(box: Float64Array): Float64Array {
    for (let k = 0; k < BOX_SIZE; k++) box[k] = this.box[k] + this.radius * (k < 3 ? -REACH : REACH);
    return box;
  }
}

function givenBox(mesh: Mesh): Float64Array {
  const { minimum: low, maximum: high } = mesh.getBoundingInfo().boundingBox;
  return Float64Array.of(low.x, low.y, low.z, high.x, high.y, high.z);
}

export type Description = Pick<Body, "key" | "paint">;

const UNREADABLE: Description = { key: "", paint: -1 };

/** A geometry with a build gets another when its vertices are written. */
export function describeMesh(mesh: Mesh, build: LayerBuild | null): Description {
  try {
    if (!mesh.geometry || whyUnreadable(mesh)) return UNREADABLE;
    const looks = readLooks(mesh);
    const positions = mesh.geometry.getVertexBuffer("position")!;
    return {
      key: [positions.uniqueId, build?.id, +isSkinned(mesh), ...looks.flatMap(Object.values)].join(),
      paint: paintOfMesh(mesh),
    };
  } catch {
    // One mesh that cannot be read must not end the search for the others.
    return UNREADABLE;
  }
}

function isShown(mesh: AbstractMesh): boolean {
  return mesh.isVisible && mesh.visibility > 0 && mesh.isEnabled();
}

function boxesOf(bodies: Body[]): Float32Array {
  const boxes = new Float32Array(bodies.length * BOX_SIZE);
  bodies.forEach(({ box }, at) => boxes.set(box, at * BOX_SIZE));
  return boxes;
}

/**
 * Calls `onPair` for the bodies that come within reach of each other, the smaller first, where at least one is among
 * `changed`. The time is near linear: the trees hold only what has changed, and
 * what is near to that.
 */
export function* findNeighbours(
  all: Body[],
  changed: ReadonlyMap<Body, unknown>,
  onPair: (smaller: Body, larger: Body) => void,
): Work<void> {
  const box = emptyBox();
  const placed = all.filter(({ isPlaced, radius }) => isPlaced && radius > 0 && radius < Infinity);
  const changedTree = yield* BoxTree.build(boxesOf(placed.filter((body) => changed.has(body))));
  const near = placed.filter((body) => changed.has(body) || changedTree.inBox(body.writeReach(box), () => true));
  const nearTree = yield* BoxTree.build(boxesOf(near));
  for (const [at, body] of near.entries()) {
    let found = 0;
    nearTree.inBox(body.writeReach(box), (item) => {
      const other = near[item];
      if ((other.radius - body.radius || other.mesh.uniqueId - body.mesh.uniqueId) <= 0) return false;
      if (changed.has(body) || changed.has(other)) onPair(body, other);
      return ++found === MOST_NEIGHBOURS;
    });
    if (at % 32 === 31) yield;
  }
}
