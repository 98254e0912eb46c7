import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { ReactElement } from "react";
import { zoneLegend } from "../../babylon/debug/palette.js";
import { planZones, type PlanPoint } from "../../babylon/debug/zone-plan.js";
import type { LodView, ProgressiveLod } from "../../index.js";
import { usePolled } from "../hooks.js";
import { MessageBar } from "../inspector-api.js";
import { formatMeasure, roundUp, roundUpFinely } from "../numbers.js";
import { surveyScene, type Copy } from "../scene/survey.js";
import { Chart, CHART_WIDTH, ink, Legend, toPoints, type Point } from "./chart.js";

const HEIGHT = 200;
const EYE: Point = [CHART_WIDTH / 2, 136];
const RADIUS = 128;
const MAX_DOTS = 1500;

/** The mesh's bearing from the camera, at the distance that the rule uses. */
function planPoint(copy: Copy, view: LodView): PlanPoint {
  const offset = copy.center.subtract(view.position);
  const bearing = Math.atan2(Vector3.Dot(offset, view.right), Vector3.Dot(offset, view.forward));
  return [copy.report.distance * Math.sin(bearing), copy.report.distance * Math.cos(bearing)];
}

/** The camera's zones from above, looking up the page, with a dot for each managed mesh and instance. */
export function ZoneDiagram({ lod }: { lod: ProgressiveLod }): ReactElement {
  const copies = usePolled(() => surveyScene(lod, MAX_DOTS).filter(({ report }) => report.state === "active"));
  const { view, settings } = lod;
  if (!view) return <MessageBar intent="info" message="The scene has no active camera." />;

  const radii = [settings.nearThreshold, settings.farThreshold, 2 * settings.nearCamDistance].filter(Number.isFinite);
  const furthestMesh = Math.max(1e-9, ...copies.map(({ report }) => report.distance));
  const reach = 1.2 * Math.max(...radii, 0) || roundUpFinely(furthestMesh);
  const toChart = ([right, forward]: PlanPoint): Point => [
    EYE[0] + (right * RADIUS) / reach,
    EYE[1] - (forward * RADIUS) / reach,
  ];
  const dotsIn = (zone: string): string =>
    copies
      .filter(({ report }) => report.zone === zone)
      .map((copy) => `M${toPoints([toChart(planPoint(copy, view))])}h0`)
      .join("");
  const ruler = roundUp(reach / 6);
  return (
    <>
      <Chart label="Zones from above" height={HEIGHT}>
        {planZones(view, settings, reach).map(({ zone, inner, outer, opacity }, index) => (
          <polygon
            key={index}
            points={toPoints([...inner, ...outer.reverse()].map(toChart))}
            fill={zoneLegend[zone].color}
            opacity={opacity}
          />
        ))}
        {Object.entries(zoneLegend).map(([zone, { label, color }]) => (
          <path
            key={zone}
            aria-label={label}
            d={dotsIn(zone)}
            stroke={color}
            strokeWidth={copies.length > 300 ? 2 : 5}
            strokeLinecap="round"
          />
        ))}
        <path d={`M${EYE}m0-6 4.5 11-4.5-3-4.5 3Z`} fill={ink.strong} stroke={ink.paper} />
        <path d={`M8 ${HEIGHT - 11}v3h${(ruler * RADIUS) / reach}v-3`} fill="none" stroke={ink.muted} />
        <text x={8} y={HEIGHT - 15} stroke={ink.paper} strokeWidth={3} paintOrder="stroke">
          {formatMeasure(ruler)} units
        </text>
      </Chart>
      <Legend entries={Object.values(zoneLegend)} />
    </>
  );
}
