import { useRef, type ReactElement } from "react";
import type { ProgressiveLod } from "../../index.js";
import { POLL_MILLISECONDS, usePolled } from "../hooks.js";
import { formatCompact, formatCount, roundUpFinely } from "../numbers.js";
import { Chart, CHART_WIDTH, ink, Legend, Trace, type Point } from "./chart.js";

const SECONDS = 20;
const SAMPLES = Math.round((SECONDS * 1000) / POLL_MILLISECONDS);
const TOP = 18;
const FLOOR = 68;

/** Source against drawn triangles, the newest on the right. */
export function TriangleHistory({ lod }: { lod: ProgressiveLod }): ReactElement {
  const history = useRef<{ source: number; drawn: number }[]>([]);
  const samples = usePolled(() => {
    const sample = { source: lod.stats.sourceTriangles, drawn: lod.stats.drawnTriangles };
    return (history.current = [...history.current.slice(-SAMPLES), sample]);
  });
  const { source, drawn } = samples.at(-1)!;
  const ceiling = roundUpFinely(Math.max(1, ...samples.map((sample) => Math.max(sample.source, sample.drawn))));
  const trace = (series: "source" | "drawn"): Point[] =>
    samples.map((sample, index) => [
      CHART_WIDTH * (1 - (samples.length - 1 - index) / SAMPLES),
      FLOOR - ((FLOOR - TOP) * sample[series]) / ceiling,
    ]);
  return (
    <>
      <Chart label="Triangles over time" height={FLOOR + 2}>
        <line x2={CHART_WIDTH} y1={TOP} y2={TOP} stroke={ink.grid} />
        <text x={6} y={TOP - 5}>
          {formatCompact(ceiling)} triangles
        </text>
        <text x={CHART_WIDTH - 6} y={TOP - 5} textAnchor="end">
          last {SECONDS} s
        </text>
        <Trace points={trace("source")} floor={FLOOR + 2} color={ink.muted} />
        <Trace points={trace("drawn")} floor={FLOOR + 2} color={ink.accent} />
      </Chart>
      <Legend
        entries={[
          { label: `Source ${formatCount(source)}`, color: ink.muted },
          { label: `Drawn ${formatCount(drawn)}`, color: ink.accent },
        ]}
      />
    </>
  );
}
