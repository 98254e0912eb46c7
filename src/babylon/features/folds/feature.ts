import { finishInSlices } from "../../../base/work.js";
import { hasFolds } from "../../../features/folds/find-folds.js";
import type { MeshShape } from "../../geometry/mesh-shape.js";
import { readPlacedFaces } from "../../geometry/read-mesh.js";
import type { ErrorLimit, Feature, FeatureMesh } from "../feature.js";

const REASON = "it has triangles of no area that its shader may open; vertexSway can say how far it moves vertices";

/** Every level lacks the triangles of no area. This holds a mesh back by as much as its vertex shader may open them. */
export function folds(): Feature {
  /** A promise while the search is under way. */
  const findings = new WeakMap<MeshShape, boolean | Promise<void>>();
  const limits = new WeakMap<FeatureMesh, ErrorLimit & { sway: number }>();

  async function search({ mesh, selection: { shape } }: FeatureMesh): Promise<void> {
    try {
      const { positions, indices } = await finishInSlices(readPlacedFaces(mesh));
      findings.set(shape, await finishInSlices(hasFolds(positions, indices)));
    } catch {
      findings.set(shape, true);
    }
  }

  return {
    limitFor(managed) {
      const { shape } = managed.selection;
      const { sway } = managed.weights.current;
      if (sway === 0 || !(managed.drawn ?? managed.wanted)) return null;
      if (!findings.has(shape)) findings.set(shape, search(managed));
      const finding = findings.get(shape)!;
      if (finding === false) return null;
      if (finding !== true) managed.waitFor(finding);
      if (limits.get(managed)?.sway !== sway)
        limits.set(managed, { sway, errorOf: () => 2 * sway, reasonFor: () => REASON });
      return limits.get(managed)!;
    },
  };
}
