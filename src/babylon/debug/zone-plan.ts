import type { RuleSettings } from "../../selection/settings.js";
import type { Zone } from "../../selection/zones.js";

/** A point in the camera's own floor plan, in world units. */
export type PlanPoint = [right: number, forward: number];

/** The part of a view that shapes its floor plan. */
export interface PlanView {
  orthographic: boolean;
  left: number;
  rightEdge: number;
}

/** The area between two arcs that have the same number of points. */
export interface Band {
  zone: Zone;
  inner: PlanPoint[];
  outer: PlanPoint[];
  opacity: number;
}

interface Ray {
  /** How far to the right of the eye it starts. */
  offset: number;
  /** Clockwise from forward, in radians. */
  angle: number;
}

const ARC_SEGMENTS = 32;

function arc(from: Ray, to: Ray, radius: number): PlanPoint[] {
  return Array.from({ length: ARC_SEGMENTS + 1 }, (_, index) => {
    const t = index / ARC_SEGMENTS;
    const angle = from.angle + t * (to.angle - from.angle);
    return [from.offset + t * (to.offset - from.offset) + radius * Math.sin(angle), radius * Math.cos(angle)];
  });
}

/** The zones where they cross the plane of the camera's right and forward axes, out to `reach` world units. */
export function planZones(view: PlanView, rule: RuleSettings, reach: number): Band[] {
  const edge = (at: number): Ray =>
    view.orthographic ? { offset: at, angle: 0 } : { offset: 0, angle: Math.atan(at) };
  const turned = (ray: Ray, by: number): Ray => ({ ...ray, angle: ray.angle + by });
  const band = (zone: Zone, from: Ray, to: Ray, inner: number, outer: number, opacity: number): Band => ({
    zone,
    inner: arc(from, to, Math.min(inner, reach)),
    outer: arc(from, to, Math.min(outer, reach)),
    opacity,
  });

  const [left, right] = [edge(view.left), edge(view.rightEdge)];
  const unseen = 2 * Math.PI - (right.angle - left.angle);
  const overlap = Math.min((rule.overlapAngleDegrees * Math.PI) / 180, unseen / 2);
  const behind = [turned(right, overlap), turned(left, 2 * Math.PI - overlap)] as const;
  const { nearThreshold: near, nearCamDistance: nearCam } = rule;
  const far = Math.max(near, rule.farThreshold);
  const line = reach / 120;
  return [
    band("inView", left, right, 0, near, 0.42),
    band("inView", left, right, near, far, 0.24),
    band("inView", left, right, far, reach, 0.1),
    band("inView", left, right, near, near + line, 1),
    band("inView", left, right, far, far + line, 1),
    band("overlap", turned(left, -overlap), left, 0, reach, 0.22),
    band("overlap", right, behind[0], 0, reach, 0.22),
    band("nearCam", ...behind, 0, nearCam, 0.3),
    band("nearCam", ...behind, nearCam, nearCam + line, 1),
  ];
}
