import type { Int } from "../../base/integers.js";
import type { Candidates } from "./candidates.js";
import { MOST_FAN_FACES, type Fan } from "./fan.js";
import type { Hooks } from "./hooks.js";
import { quadricError, VertexQuadric } from "./vertex-quadric.js";
import { STALE_QUADRIC, type WorkingMesh } from "./working-mesh.js";

/** Holds the vertex near the edge's middle in the directions that the surface leaves free. */
const PULL_TO_MIDDLE = 1e-3;
/** Meeting halfway halves the drift on each side, and the cost goes with its square. */
const ATTRIBUTE_SHARE = 0.5;

/** Ranks collapses whose remaining vertex moves, for the `"midpoint"` and `"optimal"` placements. */
export class Placer {
  /** Per vertex, its quadric. Each is needed by all of its neighbours, so it is kept. */
  private readonly quadrics: Float32Array;
  private readonly onBorder: Uint8Array;
  private readonly neighbour: VertexQuadric;
  private readonly move = new Float64Array(3);

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly hooks: Hooks,
  ) {
    this.neighbour = new VertexQuadric(mesh);
    this.quadrics = new Float32Array(mesh.pinned.length * 6);
    this.onBorder = new Uint8Array(mesh.pinned.length);
  }

  /** `candidates` holds the endpoint collapses of `own`. */
  place(candidates: Candidates, own: VertexQuadric): void {
    const { mesh, move } = this;
    const { costs, targets, moves, positions } = candidates;
    const optimal = mesh.options.placement === "optimal";
    for (let spoke = 0; spoke < own.spokes.count; spoke++) {
      const target = targets[spoke];
      moves[spoke] = 0;
      if (mesh.pinned[target] || mesh.connectivity.faceDegrees[target] > MOST_FAN_FACES) continue;
      this.refresh(target);
      if (!optimal && this.onBorder[target] && !own.fan.open) continue;
      const at = own.spokes.offsets[spoke];
      const x = own.fan.geometry[at];
      const y = own.fan.geometry[at + 1];
      const z = own.fan.geometry[at + 2];
      move[0] = x / 2;
      move[1] = y / 2;
      move[2] = z / 2;
      if (optimal) this.solve(own, target, x, y, z);
      // The endpoint stays on offer, for when the best position would turn a face over.
      const candidate = optimal ? candidates.count++ : spoke;
      costs[candidate] =
        (costs[spoke] - Math.abs(quadricError(own.matrix, 0, x, y, z))) * ATTRIBUTE_SHARE +
        Math.abs(quadricError(own.matrix, 0, move[0], move[1], move[2])) +
        Math.abs(quadricError(this.quadrics, target * 6, move[0] - x, move[1] - y, move[2] - z));
      targets[candidate] = target;
      moves[candidate] = 1;
      for (let k = 0; k < 3; k++) positions[candidate * 3 + k] = mesh.points[candidates.from * 3 + k] + move[k];
    }
  }

  private refresh(vertex: Int): void {
    const { stale } = this.mesh;
    if (!(stale[vertex] & STALE_QUADRIC)) return;
    stale[vertex] &= ~STALE_QUADRIC;
    this.neighbour.load(vertex);
    this.hooks.shape(this.neighbour);
    const { matrix, fan } = this.neighbour;
    this.onBorder[vertex] = fan.open ? 1 : 0;
    for (let k = 0; k < 6; k++) this.quadrics[vertex * 6 + k] = matrix[k];
  }

  /** Sets `move` to where the two ends' quadrics are least, if that is near the edge `x, y, z`. */
  private solve(own: VertexQuadric, target: Int, x: number, y: number, z: number): void {
    const { quadrics: other, move } = this;
    const { matrix } = own;
    const at = target * 6;
    const pull = PULL_TO_MIDDLE * (matrix[0] + matrix[3] + matrix[5] + other[at] + other[at + 3] + other[at + 5]);
    const xx = matrix[0] + other[at] + pull;
    const xy = matrix[1] + other[at + 1];
    const xz = matrix[2] + other[at + 2];
    const yy = matrix[3] + other[at + 3] + pull;
    const yz = matrix[4] + other[at + 4];
    const zz = matrix[5] + other[at + 5] + pull;
    const rx = other[at] * x + other[at + 1] * y + other[at + 2] * z + (pull * x) / 2;
    const ry = other[at + 1] * x + other[at + 3] * y + other[at + 4] * z + (pull * y) / 2;
    const rz = other[at + 2] * x + other[at + 4] * y + other[at + 5] * z + (pull * z) / 2;
    const cxx = yy * zz - yz * yz;
    const cxy = xz * yz - xy * zz;
    const cxz = xy * yz - xz * yy;
    const cyz = xy * xz - xx * yz;
    const inverse = 1 / (xx * cxx + xy * cxy + xz * cxz);
    const px = (cxx * rx + cxy * ry + cxz * rz) * inverse;
    const py = (cxy * rx + (xx * zz - xz * xz) * ry + cyz * rz) * inverse;
    const pz = (cxz * rx + cyz * ry + (xx * yy - xy * xy) * rz) * inverse;
    // Written so that the NaN of a singular system fails too.
    if (!((px - x / 2) ** 2 + (py - y / 2) ** 2 + (pz - z / 2) ** 2 <= x * x + y * y + z * z)) return;
    move[0] = px;
    move[1] = py;
    move[2] = pz;
    if (this.mesh.channels.count > this.mesh.channels.colorEnd) this.keepOverEdge(own.fan, x, y, z);
  }

  /** UVs and poses are blended along the edge, so a vertex that strayed sideways would drag them with it. */
  private keepOverEdge({ sum }: Fan, x: number, y: number, z: number): void {
    const { move } = this;
    const sx = sum[1] * z - sum[2] * y;
    const sy = sum[2] * x - sum[0] * z;
    const sz = sum[0] * y - sum[1] * x;
    const sideways = (move[0] * sx + move[1] * sy + move[2] * sz) / (sx * sx + sy * sy + sz * sz) || 0;
    move[0] -= sideways * sx;
    move[1] -= sideways * sy;
    move[2] -= sideways * sz;
  }
}
