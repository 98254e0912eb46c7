import type { Int } from "../../base/integers.js";
import type { CollapsePlan } from "./collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE, NORMAL } from "./fan.js";
import type { WorkingMesh } from "./working-mesh.js";

/** A face may turn by up to this cosine in one collapse. */
const LEAST_TURN_COSINE = 0.2;
/** A face that turns by less than this cannot have come much nearer to turning over. */
const SLIGHT_TURN_COSINE = 0.98;
/** A face may not turn further than this from the source's normals, however small its steps. */
const LEAST_OUTWARD_COSINE = 0.2;
/** In work units. A face any thinner has a normal made of rounding errors. */
const LEAST_HEIGHT = 1e-6;

/** What a collapse does to the direction of its faces, from best to worst. */
export enum Turn {
  Harmless,
  /** A face would come to stand on edge against the source's normals, or worse. */
  AgainstSource,
  /** A face would turn over at once, or flatten to a line. */
  Over,
}

export function worstTurn(plan: CollapsePlan, mesh: WorkingMesh): Turn {
  const after = plan.geometry;
  let worst = Turn.Harmless;
  for (let face = 0, count = plan.changedCount; face < count; face++) {
    const fan = plan.fanOf(face);
    const before = fan.geometry;
    const was = plan.fanFaces[face] * FACE_STRIDE;
    const is = face * FACE_STRIDE;
    if (isSliver(after, is)) {
      if (isSliver(before, was)) continue;
      return Turn.Over;
    }
    const lengths = before[was + DOUBLE_AREA] * after[is + DOUBLE_AREA];
    const dot =
      before[was + NORMAL] * after[is + NORMAL] +
      before[was + NORMAL + 1] * after[is + NORMAL + 1] +
      before[was + NORMAL + 2] * after[is + NORMAL + 2];
    if (dot > SLIGHT_TURN_COSINE * lengths) continue;
    const hadNormal = !isSliver(before, was);
    if (hadNormal && dot < LEAST_TURN_COSINE * lengths) return Turn.Over;

    const { outward } = mesh;
    const next = plan.nextVertices[face];
    const previous = plan.previousVertices[face];
    const facing = outwardCosine(after, is, outward, plan.to, next, previous);
    if (facing >= LEAST_OUTWARD_COSINE) continue;
    const faced = hadNormal ? outwardCosine(before, was, outward, fan.vertex, next, previous) : 1;
    // A face that the source had wound the other way stays so.
    if (facing < faced && faced > -LEAST_OUTWARD_COSINE) worst = Turn.AgainstSource;
  }
  return worst;
}

function isSliver(geometry: Float64Array, at: Int): boolean {
  const length = geometry[at + DOUBLE_AREA];
  if (length > LEAST_HEIGHT * 2) return false;
  let sides: number = 0;
  for (let k = at; k < at + NORMAL; k++) sides += geometry[k] * geometry[k];
  return length * length <= LEAST_HEIGHT * LEAST_HEIGHT * sides;
}

/** The cosine between a face's normal and the source's at its corners; 1 where those give no direction. */
function outwardCosine(geometry: Float64Array, at: Int, outward: Float32Array, a: Int, b: Int, c: Int): number {
  let dot: number = 0;
  let squared: number = 0;
  for (let axis = 0; axis < 3; axis++) {
    const sum = outward[a * 3 + axis] + outward[b * 3 + axis] + outward[c * 3 + axis];
    dot += sum * geometry[at + NORMAL + axis];
    squared += sum * sum;
  }
  return squared > 0.25 ? dot / (Math.sqrt(squared) * geometry[at + DOUBLE_AREA]) : 1;
}
