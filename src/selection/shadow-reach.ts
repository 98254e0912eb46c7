import type { Frustum, View } from "./view.js";

/** The eight corners of a slice of a camera's view, as a sun sees them: `x` and `y` in turn. */
const corners = new Float64Array(16);

function projectCorners(camera: View, near: number, far: number, sun: View): void {
  const { axes } = camera;
  for (let corner = 0; corner < 8; corner++) {
    const depth = corner & 4 ? far : near;
    const spread = camera.orthographic ? 1 : depth;
    const across = (corner & 1 ? camera.right : camera.left) * spread;
    const up = (corner & 2 ? camera.top : camera.bottom) * spread;
    const x = camera.x + axes[0] * across + axes[3] * up + axes[6] * depth;
    const y = camera.y + axes[1] * across + axes[4] * up + axes[7] * depth;
    const z = camera.z + axes[2] * across + axes[5] * up + axes[8] * depth;
    corners[corner * 2] = x * sun.axes[0] + y * sun.axes[1] + z * sun.axes[2];
    corners[corner * 2 + 1] = x * sun.axes[3] + y * sun.axes[4] + z * sun.axes[5];
  }
}

/**
 * Sets `planes` to hold all that can cast a sun's shadow on what a camera sees between two depths, or within `margin`
 * of it. That is the slice's outline as the sun sees it, which is a fraction of the square that a cascade draws.
 */
export function setShadowReach(
  planes: Frustum,
  camera: View,
  near: number,
  far: number,
  sun: View,
  margin: number,
): void {
  projectCorners(camera, near, far, sun);
  planes.planeCount = 0;
  // An edge of the slice is on the outline if all corners are on one side of it. Leaving out any is safe.
  for (let edge = 0; edge < 24 && planes.planeCount < 6; edge++) {
    const from = edge & 7;
    const to = from | (4 >> (edge >> 3));
    const normalX = corners[from * 2 + 1] - corners[to * 2 + 1];
    const normalY = corners[to * 2] - corners[from * 2];
    const length = Math.hypot(normalX, normalY);
    if (!(length > margin)) continue;
    const offset = (normalX * corners[from * 2] + normalY * corners[from * 2 + 1]) / length;
    let least = 0;
    let most = 0;
    for (let at = 0; at < corners.length; at += 2) {
      const side = (normalX * corners[at] + normalY * corners[at + 1]) / length - offset;
      least = Math.min(least, side);
      most = Math.max(most, side);
    }
    const outside = Math.min(-least, most);
    if (outside > length * 1e-6) continue;
    const inward = most > -least ? 1 : -1;
    const at = planes.planeCount++ * 4;
    for (let axis = 0; axis < 3; axis++)
      planes.planes[at + axis] = (inward * (normalX * sun.axes[axis] + normalY * sun.axes[axis + 3])) / length;
    planes.planes[at + 3] = margin + outside - inward * offset;
  }
}
