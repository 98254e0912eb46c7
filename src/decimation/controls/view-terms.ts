import type { Control } from "./control.js";
import { FACE_STRIDE, NORMAL } from "../loop/fan.js";
import { fromMeshSpace } from "../../mesh/frame.js";
import { dependsOnView } from "../options.js";
import type { Surface } from "../surface.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/**
 * 1 if counter-clockwise faces face out, or else -1. Babylon's own meshes and glTF's differ in this. The normals tell,
 * or without them the side that faces away from the middle.
 */
function outwardSign({ outward, points, channels }: Surface): number {
  const [values, stride] = channels.normalEnd > 0 ? [channels.values, channels.count] : [points, 3];
  let agreement = 0;
  for (let at = 0; at < outward.length; at++) agreement += outward[at] * values[((at / 3) | 0) * stride + (at % 3)];
  return agreement < 0 ? -1 : 1;
}

/** The contour and back-facing terms. */
export function viewTerms({ options, surface, points }: WorkingMesh): Control | null {
  const { viewPosition, contourImportance, backFacingMultiplier } = options;
  if (!viewPosition || !dependsOnView(options)) return null;
  const eye = viewPosition.map((value, axis) => fromMeshSpace(surface.frame, value, axis));
  const sign = outwardSign(surface);
  const threshold = (options.contourThresholdDegrees * Math.PI) / 180;
  return {
    weigh({ vertex, count, geometry, sum }) {
      const x = sign * (eye[0] - points[vertex * 3]);
      const y = sign * (eye[1] - points[vertex * 3 + 1]);
      const z = sign * (eye[2] - points[vertex * 3 + 2]);
      let facing = 0;
      for (let at = NORMAL; at < count * FACE_STRIDE; at += FACE_STRIDE) {
        if (geometry[at] * x + geometry[at + 1] * y + geometry[at + 2] * z > 0) facing++;
      }
      if (facing > 0 && facing < count) return contourImportance;
      const sine = (sum[0] * x + sum[1] * y + sum[2] * z) / (Math.hypot(sum[0], sum[1], sum[2]) * Math.hypot(x, y, z));
      const fromEdgeOn = Math.asin(Math.min(1, Math.abs(sine)));
      if (fromEdgeOn < threshold) return contourImportance + ((1 - contourImportance) * fromEdgeOn) / threshold;
      return facing === 0 ? 1 / backFacingMultiplier : 1;
    },
  };
}
