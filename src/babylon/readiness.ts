import type { ManagedMesh } from "./managed-mesh.js";
import type { SceneLod } from "./scene-lod.js";

/** How often to look whether a model has finished loading, which Babylon has no event for. */
const POLL_MILLISECONDS = 20;

function workOf(meshes: ManagedMesh[], withVariants: boolean): Promise<unknown>[] {
  const builds = new Set(meshes.flatMap(({ wanted, drawn }) => [wanted, drawn]));
  const sets = [...builds].flatMap((build) => (!build ? [] : withVariants ? build.sets : [build.base]));
  const work: Promise<unknown>[] = sets.flatMap((set) => set.work ?? []);
  if (meshes.some((managed) => managed.isWaiting))
    work.push(new Promise((done) => setTimeout(done, POLL_MILLISECONDS)));
  return work;
}

/** Resolves when nothing is left to build for the meshes that the scene has now. */
export async function untilReady(lod: SceneLod): Promise<void> {
  if (lod.isDisposed) return;
  lod.registry.addNew();
  const meshes = lod.registry.meshes;
  // A moving camera asks for view variants without end, so only those asked for so far are awaited.
  for (let isFirst = true; !lod.isDisposed; isFirst = false) {
    lod.library.settle();
    for (const managed of meshes) managed.check();
    const work = workOf(meshes, isFirst);
    if (work.length === 0) return;
    await Promise.all(work);
  }
}
