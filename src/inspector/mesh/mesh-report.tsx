import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { ReactElement } from "react";
import { zoneLegend } from "../../babylon/debug/palette.js";
import type { ErrorKind, MeshReport, ProgressiveLod } from "../../index.js";
import { ErrorPlot } from "../charts/error-plot.js";
import { TextLine } from "../controls/lines.js";
import { NumberLine } from "../controls/number-line.js";
import { usePolled } from "../hooks.js";
import { ButtonLine, LineContainer, MessageBar } from "../inspector-api.js";
import { formatCount, formatMeasure, formatPercent } from "../numbers.js";

const levelField = {
  label: "Level",
  help: "The level that is drawn; 0 is the source. Moving it forces that level until you release it.",
  step: 1,
};

const errorLabels: Record<ErrorKind, string> = {
  shape: "Shape",
  normals: "Normals",
  reflections: "Reflections",
  colors: "Vertex colours",
  attributes: "Custom attributes",
  uv: "Texture slide",
  uv2: "Texture slide (UV 2)",
  uv3: "Texture slide (UV 3)",
  uv4: "Texture slide (UV 4)",
  uv5: "Texture slide (UV 5)",
  uv6: "Texture slide (UV 6)",
  skin: "Skin",
  morph: "Morph targets",
  spacing: "Vertex shader",
};

const originLabels: Record<NonNullable<MeshReport["origin"]>, string> = {
  baked: "Baked",
  cache: "Cached",
  built: "Built",
};

/** What the plugin does with one mesh at this moment, and a way to step through its levels. */
export function MeshReportLines({ lod, mesh }: { lod: ProgressiveLod; mesh: AbstractMesh }): ReactElement {
  usePolled(() => JSON.stringify(lod.inspect(mesh)));
  const report = lod.inspect(mesh);
  if (report.state === "building") return <TextLine label="Building" value={formatPercent(report.progress)} />;
  if (report.state !== "active") {
    return (
      <MessageBar intent={report.state === "failed" ? "error" : "info"} message={`Drawn in full: ${report.reason}`} />
    );
  }

  const levels = lod.getLevels(mesh);
  const force = (forcedReduction?: number): void => lod.configure(mesh, { forcedReduction });
  const pick = (level: unknown): void => force(levels[Math.round(level as number)].reduction);
  return (
    <>
      {report.reason && <MessageBar intent="info" message={`Note: ${report.reason}.`} />}
      <TextLine label="Zone" value={zoneLegend[report.zone].label} />
      <TextLine label="Distance" value={`${formatMeasure(report.distance)} units`} />
      <TextLine label="Requested reduction" value={formatPercent(report.requestedReduction)} />
      <TextLine label="Drawn reduction" value={formatPercent(report.reduction)} />
      <TextLine
        label="Triangles drawn"
        value={`${formatCount(report.triangles)} of ${formatCount(report.sourceTriangles)}`}
      />
      {report.patches && (
        <TextLine
          label="Patches"
          value={`levels ${report.level} to ${report.patches.coarsestLevel}, in ${report.patches.draws} draws`}
        />
      )}
      <TextLine label="Error on screen" value={`${report.screenError.toFixed(2)} px`} />
      {report.limitingError && <TextLine label="Held at this level by" value={errorLabels[report.limitingError]} />}
      {report.origin && <TextLine label="Levels from" value={originLabels[report.origin]} />}
      <NumberLine
        field={levelField}
        valid={{ min: 0, max: levels.length - 1, integer: true }}
        size={1}
        value={report.level}
        onChange={pick}
      />
      <LineContainer uniqueId="Error against triangles">
        <ErrorPlot levels={levels} current={report.level} onPick={pick} />
      </LineContainer>
      {typeof lod.getOverrides(mesh).forcedReduction === "number" && (
        <ButtonLine label="Release level" onClick={() => force(undefined)} />
      )}
    </>
  );
}
