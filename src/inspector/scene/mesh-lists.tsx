import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Caption1, makeStyles, tokens } from "@fluentui/react-components";
import { useState, type ReactElement } from "react";
import type { DrawLedger } from "../../babylon/draw/ledger.js";
import type { ProgressiveLod } from "../../index.js";
import { usePolled } from "../hooks.js";
import { ButtonLine } from "../inspector-api.js";
import { formatCount, formatTally } from "../numbers.js";
import { tallyByMesh, useFrameDraws } from "./frame-draws.js";
import { listedMeshes } from "./survey.js";

export interface ListProps {
  lod: ProgressiveLod;
  select: (mesh: Mesh) => void;
}

interface Row {
  /** Null for the merged cells. */
  mesh: Mesh | null;
  /** Beside the name. */
  figure?: string;
  /** Below the name. */
  note?: string;
}

const PAGE_ROWS = 8;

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
        <button key={mesh?.uniqueId ?? -1} className={classes.row} disabled={!mesh} onClick={() => select(mesh!)}>
          <span className={classes.name}>{mesh ? mesh.name || "Unnamed mesh" : "Merged cells"}</span>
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

function costliestRows(ledger: DrawLedger): Row[] {
  return [...tallyByMesh(ledger)]
    .filter(([mesh]) => !mesh?.reservedDataStore?.hidden)
    .sort(([, a], [, b]) => b.triangles - a.triangles)
    .map(([mesh, tally]) => ({ mesh, figure: formatTally(tally) }));
}

function skippedRows(lod: ProgressiveLod): Row[] {
  return listedMeshes(lod)
    .map((mesh) => ({ mesh, report: lod.inspect(mesh) }))
    .filter(({ report }) => report.state === "skipped" || report.state === "failed")
    .sort((a, b) => b.report.sourceTriangles - a.report.sourceTriangles)
    .map(({ mesh, report }) => ({ mesh, figure: report.state === "failed" ? "Failed" : "", note: report.reason }));
}

/** The meshes of which a frame really drew the most triangles, over all passes and with their instances. */
export function CostliestMeshes({ lod, select }: ListProps): ReactElement {
  const ledger = useFrameDraws(lod);
  return <MeshList rows={ledger ? costliestRows(ledger) : []} select={select} empty="No mesh was drawn." />;
}

export function SkippedMeshes({ lod, select }: ListProps): ReactElement {
  const rows = usePolled(() => skippedRows(lod), POLL_MILLISECONDS);
  return <MeshList rows={rows} select={select} empty="No mesh was skipped." />;
}
