import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

export interface Tally {
  draws: number;
  triangles: number;
}

/** What reached the engine in one frame, by the engine's render pass and by mesh. Merged cells are under null. */
export class DrawLedger {
  readonly passes = new Map<number, Map<Mesh | null, Tally>>();

  add(passId: number, mesh: Mesh | null, draws: number, triangles: number): void {
    if (draws === 0) return;
    if (!this.passes.has(passId)) this.passes.set(passId, new Map());
    const tallies = this.passes.get(passId)!;
    const before = tallies.get(mesh);
    tallies.set(mesh, { draws: draws + (before?.draws ?? 0), triangles: triangles + (before?.triangles ?? 0) });
  }
}
