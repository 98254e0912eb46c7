import { makeStyles, tokens } from "@fluentui/react-components";
import type { ReactElement, SVGProps } from "react";
import type { LegendEntry } from "../../index.js";

/** Charts are drawn this wide and scaled to the pane. */
export const CHART_WIDTH = 300;

/** Theme variables, so that charts follow the Inspector from light to dark. */
export const ink = {
  accent: tokens.colorBrandForeground1,
  muted: tokens.colorNeutralForeground3,
  grid: tokens.colorNeutralStroke2,
  strong: tokens.colorNeutralForeground1,
  paper: tokens.colorNeutralBackground3,
};

const useStyles = makeStyles({
  chart: {
    display: "block",
    width: "100%",
    marginBlock: tokens.spacingVerticalXS,
    borderRadius: tokens.borderRadiusMedium,
    backgroundColor: ink.paper,
    fill: ink.muted,
    fontSize: "10px",
    userSelect: "none",
  },
  legend: {
    display: "flex",
    flexWrap: "wrap",
    columnGap: tokens.spacingHorizontalS,
    paddingBottom: tokens.spacingVerticalXS,
    color: tokens.colorNeutralForeground2,
    fontSize: tokens.fontSizeBase200,
  },
  swatch: { display: "inline-block", width: "8px", height: "8px", marginRight: "4px", borderRadius: "50%" },
});

export type Point = readonly [x: number, y: number];

export const toPoints = (points: readonly Point[]): string =>
  points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

export function Chart({
  label,
  height,
  ...svg
}: { label: string; height: number } & SVGProps<SVGSVGElement>): ReactElement {
  const viewBox = `0 0 ${CHART_WIDTH} ${height}`;
  return <svg role="figure" aria-label={label} className={useStyles().chart} viewBox={viewBox} {...svg} />;
}

/** A line, with the area down to `floor` shaded. */
export function Trace({ points, floor, color }: { points: Point[]; floor: number; color: string }): ReactElement {
  const area: Point[] = [[points[0][0], floor], ...points, [points.at(-1)![0], floor]];
  return (
    <>
      <polygon points={toPoints(area)} fill={color} opacity={0.16} />
      <polyline points={toPoints(points)} fill="none" stroke={color} strokeWidth={1.5} strokeLinejoin="round" />
    </>
  );
}

export function Legend({ entries }: { entries: LegendEntry[] }): ReactElement {
  const classes = useStyles();
  return (
    <div className={classes.legend}>
      {entries.map(({ label, color }) => (
        <span key={color}>
          <span className={classes.swatch} style={{ background: color }} />
          {label}
        </span>
      ))}
    </div>
  );
}
