import { NONE } from "../../base/integers.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/**
 * Removed wedges, each kept on the face nearest to it. They are what is left of the source there: measuring them
 * against the faces that a collapse would make gives its true error, however many collapses came before.
 */
export interface SamplePoints {
  /** Per face, the head of its list; per wedge, the next in its list. */
  first: Int32Array;
  next: Int32Array;
  /** Per vertex that has moved: the sample nearest to it, which is in no list and stands in for it when it goes. */
  anchors: Int32Array;
  /** Per wedge, the radius of the patch that it coloured when it was removed; empty if there are no channels. */
  radii: Float32Array;
}

export function createSamplePoints({ faceSlots, store, channels }: WorkingMesh): SamplePoints {
  return {
    first: new Int32Array(faceSlots).fill(NONE),
    next: new Int32Array(store.capacity),
    anchors: new Int32Array(store.capacity > store.sourceCount ? store.sourceCount : 0).fill(NONE),
    radii: new Float32Array(channels.count > 0 ? store.capacity : 0),
  };
}
