import { NONE, type Int } from "../../base/integers.js";
import type { DecimationState } from "./decimation-state.js";
import { inChunks, type Work } from "../../base/work.js";

/** Moves the faces of slots `start` to `end` that are present to the slots from `packed` on. Returns the next one. */
function moveFaces({ mesh, samples }: DecimationState, start: Int, end: Int, packed: Int): Int {
  const { wedges, faceGroups, sourceFaces } = mesh;
  const { origins, firstOutgoing, faceDegrees } = mesh.connectivity;
  const { first } = samples;
  let slot = packed;
  for (let face = start; face < end; face++) {
    if (origins[face * 3] === NONE) continue;
    for (let k = 0; k < 3; k++) {
      const vertex = origins[face * 3 + k];
      const wedge = wedges[face * 3 + k];
      origins[face * 3 + k] = firstOutgoing[vertex] = NONE;
      faceDegrees[vertex] = 0;
      origins[slot * 3 + k] = vertex;
      wedges[slot * 3 + k] = wedge;
    }
    if (faceGroups) faceGroups[slot] = faceGroups[face];
    first[slot] = first[face];
    sourceFaces[slot++] = sourceFaces[face];
  }
  return slot;
}

/** Closes the gaps that removed faces have left, in which nearly every face costs a miss of the processor's cache. */
export function* packFaces(state: DecimationState): Work<void> {
  const { mesh } = state;
  let packed = 0;
  yield* inChunks(mesh.faceSlots, (start, end) => (packed = moveFaces(state, start, end, packed)));
  mesh.faceSlots = packed;
  mesh.connectivity.faceCount = mesh.connectivity.vertexCount = 0;
  yield* state.link();
}
