import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { ReactElement } from "react";
import { zoneLegend } from "../../babylon/debug/palette.js";
import type { ErrorKind, MeshReport, ProgressiveLod } from "../../index.js";
import { ErrorPlot } from "../charts/error-plot.js";
import { TextLine } from "../controls/lines.js";
import { NumberLine } from "../controls/number-line.js";
import { usePolled } from "../hooks.js";
import { ButtonLine, LineContainer, MessageBar } from "../inspector-api.js";
import { formatCount, formatMeasure, formatPercent } from "../numbers.js";
import { surveyScene } from "../scene/survey.js";

/** A larger batch is sampled. */
const MOST_COPIES = 2000;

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
  cards: "Solid cards",
};

const originLabels: Record<NonNullable<MeshReport["origin"]>, string> = {
  baked: "Baked",
  cache: "Cached",
  built: "Built",
};

function mergedPasses(cell: MeshReport["cell"]): string {
  if (cell?.inCamera) return cell.inShadows ? "For the camera and shadows" : "For the camera";
  return cell?.inShadows ? "For shadows" : "No";
}

/** Empty while `merge` is off for the mesh. */
function MergeLines({ report: { cell, whyNotMerged } }: { report: MeshReport }): ReactElement | null {
  if (!cell && !whyNotMerged) return null;
  const members = cell && `${cell.members} ${cell.members === 1 ? "member" : "members"}`;
  const note = `Not merged${cell?.inShadows ? " for the camera" : ""}: ${whyNotMerged}.`;
  return (
    <>
      <TextLine label="Cell" value={cell ? `No. ${cell.id}, with ${members}` : "None"} />
      <TextLine
        label="Merged"
        description="In the last frame. Depth passes count as shadows."
        value={mergedPasses(cell)}
      />
      {/* The Inspector identifies a bar by its text, and warns if that changes. */}
      {whyNotMerged && <MessageBar key={note} intent="info" message={note} />}
    </>
  );
}

/** Empty while `impostors` is off for the mesh. */
function ImpostorLines({ report: { impostor, whyNoImpostor } }: { report: MeshReport }): ReactElement | null {
  if (impostor) return <TextLine label="Drawn as" value="An impostor" />;
  const note = `No impostor: ${whyNoImpostor}.`;
  return whyNoImpostor ? <MessageBar key={note} intent="info" message={note} /> : null;
}

/** Empty while `animationLod` is off for the mesh, or no clip moves it. */
function PoseLines({ report: { poseInterval, whyAlwaysPosed } }: { report: MeshReport }): ReactElement | null {
  const note = `Posed in every frame: ${whyAlwaysPosed}.`;
  if (whyAlwaysPosed) return <MessageBar key={note} intent="info" message={note} />;
  if (poseInterval === null) return null;
  const rate = poseInterval === 1 ? "In every frame" : `Every ${poseInterval} frames`;
  return <TextLine label="Posed" value={poseInterval < Infinity ? rate : "When it is next seen"} />;
}

/** How the visible copies of a mesh are spread over its levels, finest first. */
function spreadOf(lod: ProgressiveLod, mesh: Mesh): [label: string, count: number][] {
  const rankOf = ({ culled, impostor, level }: MeshReport): number => (culled ? Infinity : impostor ? 2 ** 16 : level);
  const counts = new Map<string, number>();
  for (const { report, weight } of surveyScene(lod, MOST_COPIES, [mesh]).sort(
    (a, b) => rankOf(a.report) - rankOf(b.report),
  )) {
    const label = report.culled ? "Too small to draw" : report.impostor ? "As impostors" : `At level ${report.level}`;
    counts.set(label, (counts.get(label) ?? 0) + weight);
  }
  return [...counts];
}

function BatchLines({ lod, mesh }: { lod: ProgressiveLod; mesh: Mesh }): ReactElement {
  const spread = usePolled(() => spreadOf(lod, mesh), 1000);
  return (
    <>
      {spread.map(([label, count]) => (
        <TextLine
          key={label}
          label={label}
          value={`${formatCount(count)} ${Math.round(count) === 1 ? "copy" : "copies"}`}
        />
      ))}
    </>
  );
}

/** What the plugin does with one mesh at this moment, and a way to step through its levels. */
export function MeshReportLines({ lod, mesh }: { lod: ProgressiveLod; mesh: AbstractMesh }): ReactElement {
  usePolled(() => JSON.stringify(lod.inspect(mesh)));
  const report = lod.inspect(mesh);
  if (report.state === "building") return <TextLine label="Building" value={formatPercent(report.progress)} />;
  if (report.state !== "active") {
    return (
      <>
        <MessageBar intent={report.state === "failed" ? "error" : "info"} message={`Drawn in full: ${report.reason}`} />
        <MergeLines report={report} />
      </>
    );
  }

  const hasCopies = !mesh.isAnInstance && (mesh.hasInstances || mesh.hasThinInstances);
  const batch = hasCopies && <BatchLines key={mesh.uniqueId} lod={lod} mesh={mesh as Mesh} />;
  // A hidden source is not drawn, so its own level says nothing.
  if (batch && !(mesh.isVisible && mesh.isEnabled())) return batch;

  const levels = lod.getLevels(mesh);
  const force = (forcedReduction?: number): void => lod.configure(mesh, { forcedReduction });
  const pick = (level: unknown): void => force(levels[Math.round(level as number)].reduction);
  return (
    <>
      {report.reason && <MessageBar intent="info" message={`Note: ${report.reason}.`} />}
      {batch}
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
      <ImpostorLines report={report} />
      <PoseLines report={report} />
      <MergeLines report={report} />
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
