import type { Int } from "../../base/integers.js";
import { faceOf } from "../../topology/connectivity.js";
import { DOUBLE_AREA, FACE_STRIDE, Fan, NEXT, NORMAL, PREVIOUS } from "./fan.js";
import { keepFactor, SeamStrengths } from "./seams.js";
import { Spokes } from "./spokes.js";
import type { WorkingMesh } from "./working-mesh.js";

/** The area, in squared edge lengths, that stands behind an outline and behind a seam. */
const OUTLINE_AREA = 0.5;
const SEAM_AREA = 0.1;
/** Faces that meet more sharply than this cosine make a rim, which outlines a shape as an open border does. */
const RIM_COSINE = -0.5;
const BRANCH_COSINE = 0.7;

/** The area behind each kind of border, its weight counted in. */
interface KeptAreas {
  border: number;
  hard: number;
  color: number;
  uv: number;
  material: number;
}

/** `dᵀ Q d` for the symmetric 3 × 3 matrix stored at `at` as xx, xy, xz, yy, yz, zz. */
export function quadricError<Matrix extends Float32Array | Float64Array>(
  matrix: Matrix,
  at: Int,
  x: number,
  y: number,
  z: number,
): number {
  const mixed = matrix[at + 1] * x * y + matrix[at + 2] * x * z + matrix[at + 4] * y * z;
  return matrix[at] * x * x + matrix[at + 3] * y * y + matrix[at + 5] * z * z + 2 * mixed;
}

/**
 * The quadric of one vertex: the summed squared distance to the planes of its faces, which prices a move (Garland and
 * Heckbert, "Surface Simplification Using Quadric Error Metrics", 1997). It is rebuilt from the present surface each
 * time, which reduces better than adding up the quadrics of merged vertices (Lindstrom and Turk, "Fast and Memory
 * Efficient Polygonal Simplification", 1998). All its planes pass through the vertex, so a 3 × 3 matrix holds it, and
 * large coordinates cost no precision.
 */
export class VertexQuadric {
  readonly fan: Fan;
  readonly spokes: Spokes;
  readonly matrix = new Float64Array(6);
  /**
   * From 0 to 1, how much of the damage to attributes counts at the vertex last loaded. That damage is what holds a seam
   * in place, so it has to count for less where the seam's weight is below the default.
   */
  seamHold: number = 1;
  private readonly seam = new SeamStrengths();
  private readonly angleWeightedPlanes: boolean;
  private readonly geometryWeight: number;
  private readonly stabilizer: number;
  private readonly keep: KeptAreas;
  private readonly loosensSeams: boolean;

  constructor(private readonly mesh: WorkingMesh) {
    const { options } = mesh;
    const fan = new Fan(mesh.connectivity, mesh.points);
    this.fan = fan;
    this.spokes = new Spokes(mesh, fan);
    this.angleWeightedPlanes = options.angleWeightedPlanes;
    this.geometryWeight = options.geometryWeight;
    this.stabilizer = options.stabilizer;
    this.loosensSeams =
      Math.min(options.keepHardEdgeWeight, Math.min(options.keepColorBorderWeight, options.keepUvBorderWeight)) < 0.5;
    this.keep = {
      border: OUTLINE_AREA * keepFactor(options.keepBorderWeight),
      hard: SEAM_AREA * keepFactor(options.keepHardEdgeWeight),
      color: SEAM_AREA * keepFactor(options.keepColorBorderWeight),
      uv: SEAM_AREA * keepFactor(options.keepUvBorderWeight),
      material: OUTLINE_AREA * keepFactor(options.keepMaterialBorderWeight),
    };
  }

  load(vertex: Int): void {
    const { spokes } = this;
    this.fan.load(vertex);
    spokes.load();
    this.sumPlanes();
    this.seamHold = this.loosensSeams && !spokes.plain ? this.meanHold() : 1;
    for (let spoke = 0; !spokes.plain && spoke < spokes.count; spoke++) this.addLine(spoke, this.featureArea(spoke));
  }

  /** Adds the squared distance from a spoke's line, over `area` times its squared length. */
  addLine(spoke: Int, area: number): void {
    if (area === 0) return;
    const { matrix } = this;
    const at = this.spokes.offsets[spoke];
    const x = this.fan.geometry[at];
    const y = this.fan.geometry[at + 1];
    const z = this.fan.geometry[at + 2];
    matrix[0] += area * (y * y + z * z);
    matrix[1] -= area * x * y;
    matrix[2] -= area * x * z;
    matrix[3] += area * (x * x + z * z);
    matrix[4] -= area * y * z;
    matrix[5] += area * (x * x + y * y);
  }

  private sumPlanes(): void {
    const { geometry, count } = this.fan;
    const { angleWeightedPlanes, geometryWeight, stabilizer } = this;
    let xx: number = 0;
    let xy: number = 0;
    let xz: number = 0;
    let yy: number = 0;
    let yz: number = 0;
    let zz: number = 0;
    for (let at = 0; at < count * FACE_STRIDE; at += FACE_STRIDE) {
      const length = geometry[at + DOUBLE_AREA];
      if (length === 0) continue;
      const weight = angleWeightedPlanes ? this.angleShare(at) / (length * length) : 0.5 / length;
      const x = geometry[at + NORMAL];
      const y = geometry[at + NORMAL + 1];
      const z = geometry[at + NORMAL + 2];
      xx += weight * x * x;
      xy += weight * x * y;
      xz += weight * x * z;
      yy += weight * y * y;
      yz += weight * y * z;
      zz += weight * z * z;
    }
    const { matrix } = this;
    const steadiness = stabilizer * this.fan.area;
    matrix[0] = geometryWeight * xx + steadiness;
    matrix[1] = geometryWeight * xy;
    matrix[2] = geometryWeight * xz;
    matrix[3] = geometryWeight * yy + steadiness;
    matrix[4] = geometryWeight * yz;
    matrix[5] = geometryWeight * zz + steadiness;
  }

  /** The area that a face would have if every fan were of average size and were shared out by angle. */
  private angleShare(at: Int): number {
    const angle = Math.atan2(this.fan.geometry[at + DOUBLE_AREA], this.dot(at + NEXT, at + PREVIOUS));
    return (3 * this.mesh.meanFaceArea * angle) / Math.PI;
  }

  private featureArea(spoke: Int): number {
    const { mesh, fan, spokes, seam, keep } = this;
    if (spokes.faceCounts[spoke] === 1) return keep.border;
    const first = spokes.firstFaces[spoke];
    const second = spokes.secondFaces[spoke];
    const { faceGroups } = mesh;
    seam.measure(mesh.channels, mesh.wedges[fan.edges[first]], mesh.wedges[fan.edges[second]]);
    let area = seam.hard * keep.hard + seam.color * keep.color + seam.uv * keep.uv;
    if (faceGroups && faceGroups[faceOf(fan.edges[first])] !== faceGroups[faceOf(fan.edges[second])]) {
      area += keep.material;
    }
    if (spokes.faceCounts[spoke] === 2) return this.isRim(spoke, first, second) ? area + OUTLINE_AREA : area;
    // Across doubled triangles the surface runs on, and their wedges differ only from front to back.
    return this.branches(spoke, first) ? area + OUTLINE_AREA : area / 16;
  }

  /** The mean over the seams at the vertex, so that a faint hard edge does not hold a UV border that was let go. */
  private meanHold(): number {
    const { mesh, fan, spokes, seam } = this;
    const hard = Math.min(1, keepFactor(mesh.options.keepHardEdgeWeight));
    const color = Math.min(1, keepFactor(mesh.options.keepColorBorderWeight));
    const uv = Math.min(1, keepFactor(mesh.options.keepUvBorderWeight));
    let held: number = 0;
    let total: number = 0;
    for (let spoke = 0; spoke < spokes.count; spoke++) {
      if (spokes.faceCounts[spoke] === 1) continue;
      const first = fan.edges[spokes.firstFaces[spoke]];
      const second = fan.edges[spokes.secondFaces[spoke]];
      seam.measure(mesh.channels, mesh.wedges[first], mesh.wedges[second]);
      held += seam.hard * hard + seam.color * color + seam.uv * uv;
      total += seam.hard + seam.color + seam.uv;
    }
    return total > 0 ? held / total : 1;
  }

  private isRim(spoke: Int, first: Int, second: Int): boolean {
    const { nextVertices } = this.fan;
    const tip = this.spokes.tips[spoke];
    // Faces of mixed winding run the same way along the edge, and their normals are opposed on a flat surface.
    const sign = (nextVertices[first] === tip) === (nextVertices[second] === tip) ? -1 : 1;
    return sign * this.cosine(first, second) < RIM_COSINE;
  }

  /** Whether one of the three or more faces on a spoke stands out from the others. */
  private branches(spoke: Int, first: Int): boolean {
    const { nextVertices, previousVertices, count } = this.fan;
    const tip = this.spokes.tips[spoke];
    for (let face = 0; face < count; face++) {
      const onSpoke = nextVertices[face] === tip || previousVertices[face] === tip;
      if (onSpoke && Math.abs(this.cosine(first, face)) < BRANCH_COSINE) return true;
    }
    return false;
  }

  private cosine(first: Int, second: Int): number {
    const { geometry } = this.fan;
    const lengths = geometry[first * FACE_STRIDE + DOUBLE_AREA] * geometry[second * FACE_STRIDE + DOUBLE_AREA];
    return this.dot(first * FACE_STRIDE + NORMAL, second * FACE_STRIDE + NORMAL) / lengths;
  }

  private dot(a: Int, b: Int): number {
    const { geometry } = this.fan;
    return geometry[a] * geometry[b] + geometry[a + 1] * geometry[b + 1] + geometry[a + 2] * geometry[b + 2];
  }
}
