import { NONE } from "../topology/connectivity.js";

/**
 * Removed wedges, each kept on the face nearest to it. They are what is left of the source there: measuring them
 * against the faces that a collapse would make gives its true error, however many collapses came before.
 */
export interface Witnesses {
  /** Per face, the head of its list; per wedge, the next in its list. */
  first: Int32Array;
  next: Int32Array;
  /** Per wedge, the radius of the patch that it coloured when it was removed; empty if there are no channels. */
  radii: Float32Array;
}

export function createWitnesses(faceSlots: number, wedgeSlots: number, hasChannels: boolean): Witnesses {
  return {
    first: new Int32Array(faceSlots).fill(NONE),
    next: new Int32Array(wedgeSlots),
    radii: new Float32Array(hasChannels ? wedgeSlots : 0),
  };
}
