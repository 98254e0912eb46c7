import type { ReactElement } from "react";
import { formatCompact, formatCount, formatMeasure } from "../numbers.js";
import { Chart, CHART_WIDTH, ink, Trace, type Point } from "./chart.js";

interface ErrorPlotProps {
  levels: readonly { triangleCount: number; error: number }[];
  current: number;
  onPick: (level: number) => void;
}

const box = { left: 50, right: CHART_WIDTH - 14, top: 22, bottom: 110 };

/** Where `value` lies between two others on a logarithmic scale, from 0 to 1. */
const logShare = (value: number, from: number, to: number): number => Math.log(value / from) / Math.log(to / from) || 0;

/** Error against triangles, both logarithmic, with the source on the left. No error at all lies on the axis. */
export function ErrorPlot({ levels, current, onPick }: ErrorPlotProps): ReactElement {
  const [source, coarsest] = [levels[0], levels.at(-1)!];
  const topDecade = Math.ceil(Math.log10(coarsest.error || 1));
  const leastError = levels.find(({ error }) => error > 0)?.error ?? 1;
  const bottomDecade = Math.max(Math.ceil(Math.log10(leastError)) - 1, topDecade - 5);
  const heightOf = (error: number): number =>
    box.bottom - (box.bottom - box.top) * Math.max(0, logShare(error, 10 ** bottomDecade, 10 ** topDecade));
  const points = levels.map(({ triangleCount, error }): Point => {
    const share = logShare(triangleCount, source.triangleCount, coarsest.triangleCount);
    return [box.left + (box.right - box.left) * share, heightOf(error)];
  });
  const decades = Array.from({ length: topDecade - bottomDecade + 1 }, (_, index) => 10 ** (bottomDecade + index));
  return (
    <Chart label="Error against triangles" height={130}>
      <text x={box.left} y={13}>
        Error in mesh units
      </text>
      {decades.map((error) => (
        <g key={error} transform={`translate(0 ${heightOf(error)})`}>
          <line x1={box.left} x2={box.right} stroke={ink.grid} />
          <text x={box.left - 8} y={3} textAnchor="end">
            {formatMeasure(error)}
          </text>
        </g>
      ))}
      <text x={box.left} y={124}>
        {formatCompact(source.triangleCount)}
      </text>
      <text x={(box.left + box.right) / 2} y={124} textAnchor="middle">
        Triangles
      </text>
      <text x={box.right} y={124} textAnchor="end">
        {formatCompact(coarsest.triangleCount)}
      </text>
      <Trace points={points} floor={box.bottom} color={ink.accent} />
      {points.map(([x, y], level) => (
        <circle
          key={level}
          cx={x}
          cy={y}
          r={level === current ? 4.5 : 2.2}
          fill={level === current ? ink.strong : ink.accent}
          stroke="transparent"
          strokeWidth={6}
          style={{ cursor: "pointer" }}
          onClick={() => onPick(level)}
        >
          <title>{`${formatCount(levels[level].triangleCount)} triangles, error ${formatMeasure(levels[level].error)}`}</title>
        </circle>
      ))}
    </Chart>
  );
}
