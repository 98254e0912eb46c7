import type { Placement } from "../decimation/options.js";
import { resolveOptions } from "../decimation/resolve-options.js";
import { notingLoops, type Work } from "../decimation/work.js";
import { runTask } from "./tasks.js";

/** Work with fewer pauses than this is over before anything is compiled for it. */
const LEAST_PAUSES = 500;

const specimens = new Map<Placement, unknown>();

function* buildSpecimen(placement: Placement): Work<void> {
  const positions = Float32Array.of(3, 0, 0, -2, 0, 0, 0, 1.5, 0, 0, -1, 0, 0, 0, 2.5, 0, 0, -1.25);
  const indices = Uint32Array.of(0, 2, 4, 2, 1, 4, 1, 3, 4, 3, 0, 4, 2, 0, 5, 1, 2, 5, 3, 1, 5, 0, 3, 5);
  const mesh = { positions, normals: positions, indices };
  const work = runTask<"build">({ kind: "build", mesh, options: resolveOptions({ placement }) });
  specimens.set(placement, yield* notingLoops(work));
}

/**
 * V8 throws compiled code away when the last object or closure that it was made for is collected, so each build would
 * compile the decimator again: for 200,000 triangles, that takes as long as the build. The remains of building an
 * octahedron prevent it. Built first, it also shows the compiler the rare paths; built again, it takes up the new code.
 */
export function* keepingCompiled<Result>(work: Work<Result>, placement: Placement): Work<Result> {
  if (!specimens.has(placement)) yield* buildSpecimen(placement);
  for (let pauses = 0; ; pauses++) {
    const step = work.next();
    if (step.done && pauses >= LEAST_PAUSES) yield* buildSpecimen(placement);
    if (step.done) return step.value;
    yield step.value;
  }
}
