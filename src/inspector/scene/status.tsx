import { ProgressBar } from "@fluentui/react-components";
import type { ReactElement } from "react";
import type { ProgressiveLod } from "../../index.js";
import { TextLine } from "../controls/lines.js";
import { usePolled } from "../hooks.js";
import { MessageBar } from "../inspector-api.js";
import { formatBytes, formatCount, formatPercent, formatTally } from "../numbers.js";
import { sumOf, useFrameDraws } from "./frame-draws.js";

function PolledLine({
  label,
  description,
  read,
}: {
  label: string;
  description?: string;
  read: () => string;
}): ReactElement {
  return <TextLine label={label} description={description} value={usePolled(read)} />;
}

/** Savings, memory and the progress of builds. */
export function Status({ lod }: { lod: ProgressiveLod }): ReactElement {
  const progress = usePolled(() => (lod.stats.pendingBuilds > 0 ? lod.stats.buildProgress : null));
  const saved = (): string => formatPercent(1 - lod.stats.drawnTriangles / lod.stats.sourceTriangles || 0);
  const draws = (): string =>
    `${formatCount(lod.stats.draws)}, or ${formatCount(lod.stats.sourceDraws)} without levels`;
  const culled = (): string => formatCount(lod.stats.culled);
  const merged = (): string => {
    const { merged, cells } = lod.stats;
    return `${formatCount(merged)}, from ${formatCount(cells)} ${cells === 1 ? "cell" : "cells"}`;
  };
  const memory = (): string => `${formatBytes(lod.stats.gpuBytes)} GPU, ${formatBytes(lod.stats.cpuBytes)} CPU`;
  const builds = (): string => {
    const { pendingBuilds, buildProgress, activeMeshes } = lod.stats;
    if (pendingBuilds > 0) return `${formatCount(pendingBuilds)} to build, ${Math.floor(buildProgress * 100)}% done`;
    return `Ready for ${formatCount(activeMeshes)} ${activeMeshes === 1 ? "mesh" : "meshes"}`;
  };
  return (
    <>
      <PolledLine label="Triangles saved" description="In the last frame, over all passes." read={saved} />
      <PolledLine label="Draws" description="For meshes, in the last frame." read={draws} />
      <PolledLine label="Culled" description="Too small or out of view, over all passes." read={culled} />
      <PolledLine label="Merged meshes" description="Drawn together with their cells, over all passes." read={merged} />
      <PolledLine
        label="Impostors"
        description="Copies drawn as two triangles, over all passes."
        read={() => formatCount(lod.stats.impostors)}
      />
      <PolledLine
        label="Posed"
        description="Skeletons and sets of morph targets in the last frame, of those that Animation LOD looks after."
        read={() => `${formatCount(lod.stats.posed)} of ${formatCount(lod.stats.animated)}`}
      />
      <PolledLine label="Memory" description="What the levels add to the meshes' own data." read={memory} />
      <PolledLine label="Levels" read={builds} />
      {progress !== null && <ProgressBar aria-label="Build progress" value={progress} />}
    </>
  );
}

/** The triangles and draws of each of the engine's render passes. */
export function PassLines({ lod }: { lod: ProgressiveLod }): ReactElement {
  const passes = [...(useFrameDraws(lod)?.passes ?? [])];
  const names = lod.scene.getEngine().getRenderPassNames?.() ?? [];
  return (
    <>
      {passes.map(([id, tallies]) => (
        <TextLine
          key={id}
          uniqueId={`Pass ${id}`}
          label={names[id] ?? `Pass ${id}`}
          value={formatTally(sumOf(tallies.values()))}
        />
      ))}
    </>
  );
}

export function BudgetStatus({ lod }: { lod: ProgressiveLod }): ReactElement {
  const isOver = usePolled(() => lod.stats.overBudget);
  const inForce = (): string =>
    lod.stats.triangleBudget === null ? "None" : `${formatCount(lod.stats.triangleBudget)} triangles`;
  const resident = (): string => formatBytes(lod.stats.residentBytes);
  const ofCeiling = usePolled(() => Math.min(1, lod.stats.residentBytes / lod.settings.maxResidentBytes || 0));
  return (
    <>
      <PolledLine label="Budget in force" read={inForce} />
      <PolledLine label="Levels on the GPU" description="What the memory ceiling limits." read={resident} />
      <TextLine label="Ceiling used" value={formatPercent(ofCeiling)} />
      <ProgressBar aria-label="Memory against its ceiling" value={ofCeiling} />
      {isOver && <MessageBar intent="warning" message="Even the coarsest levels allowed exceed the budget." />}
    </>
  );
}
