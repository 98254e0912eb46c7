import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Caption1, makeStyles, tokens } from "@fluentui/react-components";
import { useState, type ReactElement } from "react";
import type { ProgressiveLod } from "../../index.js";
import { usePolled } from "../hooks.js";
import { ButtonLine } from "../inspector-api.js";
import { formatCompact, formatCount } from "../numbers.js";
import { listedMeshes, surveyScene } from "./survey.js";

export interface ListProps {
  lod: ProgressiveLod;
  select: (mesh: Mesh) => void;
}

interface Row {
  mesh: Mesh;
  /** Beside the name. */
  figure?: string;
  /** Below the name. */
  note?: string;
}

const PAGE_ROWS = 8;
const MAX_SURVEYED = 20_000;
const POLL_MILLISECONDS = 1000;

const useStyles = makeStyles({
  row: {
    display: "grid",
    gridTemplateColumns: "minmax(0, 1fr) auto",
    columnGap: tokens.spacingHorizontalM,
    width: "100%",
    padding: `${tokens.spacingVerticalXS} 0`,
    border: "none",
    background: "none",
    color: tokens.colorNeutralForeground2,
    font: "inherit",
    textAlign: "left",
    cursor: "pointer",
    ":hover": { backgroundColor: tokens.colorSubtleBackgroundHover },
  },
  name: { overflow: "hidden", textOverflow: "ellipsis", whiteSpace: "nowrap", color: tokens.colorBrandForegroundLink },
  note: {
    gridColumn: "1 / -1",
    color: tokens.colorNeutralForeground3,
    "::first-letter": { textTransform: "uppercase" },
  },
});

function MeshList({ rows, empty, select }: { rows: Row[]; empty: string } & Pick<ListProps, "select">): ReactElement {
  const classes = useStyles();
  const [shown, setShown] = useState(PAGE_ROWS);
  if (rows.length === 0) return <Caption1 className={classes.note}>{empty}</Caption1>;
  return (
    <>
      {rows.slice(0, shown).map(({ mesh, figure, note }) => (
        <button key={mesh.uniqueId} className={classes.row} onClick={() => select(mesh)}>
          <span className={classes.name}>{mesh.name || "Unnamed mesh"}</span>
          <span>{figure}</span>
          {note && <Caption1 className={classes.note}>{note}</Caption1>}
        </button>
      ))}
      {rows.length > shown && (
        <ButtonLine
          label={`Show more (${formatCount(rows.length - shown)} left)`}
          onClick={() => setShown(shown * 3)}
        />
      )}
    </>
  );
}

function costliestRows(lod: ProgressiveLod): Row[] {
  const costs = new Map<Mesh, { drawn: number; full: number }>();
  for (const { source, thinIndex, report, weight } of surveyScene(lod, MAX_SURVEYED)) {
    // Babylon culls meshes and instances one by one, but draws every thin instance.
    if (report.zone !== "inView" && thinIndex === undefined) continue;
    const { drawn, full } = costs.get(source) ?? { drawn: 0, full: 0 };
    costs.set(source, { drawn: drawn + report.triangles * weight, full: full + report.sourceTriangles * weight });
  }
  return [...costs]
    .sort(([, a], [, b]) => b.drawn - a.drawn)
    .map(([mesh, { drawn, full }]) => ({ mesh, figure: `${formatCompact(drawn)} of ${formatCompact(full)}` }));
}

function skippedRows(lod: ProgressiveLod): Row[] {
  return listedMeshes(lod)
    .map((mesh) => ({ mesh, report: lod.inspect(mesh) }))
    .filter(({ report }) => report.state === "skipped" || report.state === "failed")
    .sort((a, b) => b.report.sourceTriangles - a.report.sourceTriangles)
    .map(({ mesh, report }) => ({ mesh, figure: report.state === "failed" ? "Failed" : "", note: report.reason }));
}

/** The meshes with the most triangles in the main view, each with its instances. */
export function CostliestMeshes({ lod, select }: ListProps): ReactElement {
  const rows = usePolled(() => costliestRows(lod), POLL_MILLISECONDS);
  return <MeshList rows={rows} select={select} empty="No mesh is in view." />;
}

export function SkippedMeshes({ lod, select }: ListProps): ReactElement {
  const rows = usePolled(() => skippedRows(lod), POLL_MILLISECONDS);
  return <MeshList rows={rows} select={select} empty="No mesh was skipped." />;
}
