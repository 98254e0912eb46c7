import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { useEffect, useState } from "react";
import { DrawLedger, type Tally } from "../../babylon/draw/ledger.js";
import { workingsOf } from "../../babylon/scene/workings.js";
import type { ProgressiveLod } from "../../index.js";
import { POLL_MILLISECONDS } from "../hooks.js";

/** The draws of a recent frame. Only the frames that are shown are recorded. */
export function useFrameDraws(lod: ProgressiveLod): DrawLedger | null {
  const [shown, setShown] = useState<DrawLedger | null>(null);
  useEffect(() => {
    const { player } = workingsOf(lod);
    let ledger: DrawLedger | null = null;
    let shownAt = -Infinity;
    const start = (): void => {
      if (ledger || performance.now() - shownAt < POLL_MILLISECONDS) return;
      player.ledgers.push((ledger = new DrawLedger()));
    };
    const stop = (): void => {
      if (ledger) player.ledgers.splice(player.ledgers.indexOf(ledger), 1);
      ledger = null;
    };
    const observers = [
      lod.scene.onBeforeRenderObservable.add(start),
      lod.scene.onAfterRenderObservable.add(() => {
        if (!ledger) return;
        shownAt = performance.now();
        setShown(ledger);
        stop();
      }),
    ];
    return () => {
      stop();
      for (const observer of observers) observer.remove();
    };
  }, [lod]);
  return shown;
}

export function sumOf(tallies: Iterable<Tally>): Tally {
  const all = [...tallies];
  const sum = (name: keyof Tally): number => all.reduce((total, tally) => total + tally[name], 0);
  return { draws: sum("draws"), triangles: sum("triangles") };
}

/** Over all passes. Merged cells are under null. */
export function tallyByMesh({ passes }: DrawLedger): Map<Mesh | null, Tally> {
  const byMesh = new Map<Mesh | null, Tally>();
  for (const tallies of passes.values())
    for (const [mesh, tally] of tallies) byMesh.set(mesh, sumOf([tally, byMesh.get(mesh) ?? sumOf([])]));
  return byMesh;
}
