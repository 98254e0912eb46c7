import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { compare, describe, Flight, heapBytes, standardPlan, type Plan } from "../../../demo/comparison/fly-through.js";
import { addLod } from "../../../demo/world/add-lod.js";
import { onRoad } from "../../../demo/world/landscape.js";
import { seededRandom, TURN } from "../../../demo/world/shapes.js";
import type { WorldSize } from "../../../demo/world/world.js";

export async function compareThreeWays(changes: Partial<Plan> & { size: WorldSize }) {
  const { threadMilliseconds } = globalThis as Pick<Plan, "threadMilliseconds">;
  const plan = { ...standardPlan, threadMilliseconds, ...changes };
  const comparison = await compare(plan, console.info);
  return { comparison, text: describe(comparison, plan) };
}

const FRAMES_PER_SECOND = 30;
/** How many of the added objects are there at once. */
const POPULATION = 90;

/**
 * Flies for `minutes` of the game's time, without drawing. Each frame adds an instance, a clone or, now and then, a
 * mesh with a geometry of its own, disposes of the oldest, and moves a thin instance. Gives the memory after each lap.
 */
export async function soak(size: WorldSize, minutes: number, withPlugin: boolean) {
  const flight = await Flight.create({ ...standardPlan, size });
  const { scene, village, people, batches, shadows } = flight.world;
  const lod = withPlugin ? addLod(flight.world) : undefined;
  await flight.start(async () => lod?.whenReady());
  const random = seededRandom(1);
  const rocks = batches.at(-1)!;
  const added: AbstractMesh[] = [];
  const samples: { minutes: number; disposed: number; heapBytes: number; bufferBytes: number }[] = [];
  let disposed = 0;

  function create(frame: number): AbstractMesh {
    if (frame % 30 === 0) return CreateSphere("Ball", { segments: 8, diameter: random(1, 3) }, scene);
    return frame % 2 ? village[frame % village.length].createInstance("House") : people[0].clone("Visitor");
  }

  for (let frame = 1; frame <= minutes * 60 * FRAMES_PER_SECOND; frame++) {
    const mesh = create(frame);
    mesh.position = onRoad(random(0, TURN), random(-30, 30));
    shadows.addShadowCaster(mesh);
    if (added.push(mesh) > POPULATION) {
      added.shift()!.dispose();
      disposed++;
    }
    if (frame % 30 === 15) {
      rocks.matrices[Math.floor(random(0, rocks.mesh.thinInstanceCount)) * 16 + 13] += random(-0.1, 0.1);
      rocks.mesh.thinInstanceBufferUpdated("matrix");
    }
    flight.render(frame / FRAMES_PER_SECOND);
    if (frame % 10 === 0) await new Promise((resolve) => setTimeout(resolve));
    if (frame % (120 * FRAMES_PER_SECOND) > 0) continue;
    await lod?.whenReady();
    const { bufferBytes } = flight.meter;
    samples.push({ minutes: frame / FRAMES_PER_SECOND / 60, disposed, heapBytes: await heapBytes(), bufferBytes });
  }
  flight.dispose();
  return samples;
}
