import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { finish, type Work } from "../../../src/base/work.js";
import type { DecimationOptions, MeshData } from "../../../src/core.js";
import { decimateSurface } from "../../../src/decimation/decimator.js";
import { resolveOptions } from "../../../src/decimation/resolve-options.js";
import { prepareSurface } from "../../../src/decimation/surface.js";
import type { Backend } from "../../../src/progressive/backend/backend.js";
import { scriptBackend } from "../../../src/progressive/backend/script-backend.js";
import { withWasm } from "../../../src/progressive/backend/wasm-backend.js";
import { replayOf } from "../../../src/progressive/faces-at.js";
import { createMeasure } from "../../../src/progressive/level-errors.js";
import { planLevels } from "../../../src/progressive/plan-levels.js";
import { fan, foliage, morphingGrid, moulding, skinnedArm } from "../../support/hard-meshes.js";
import { merged, moved, unwelded, withNormals } from "../../support/mesh-edits.js";
import { hemisphere, seededRandom, sphere, torus, uvSphere } from "../../support/meshes.js";
import { gear, scannedRock } from "../../support/realistic-meshes.js";
import { copyOf } from "../../support/stored-levels.js";

const meshes: Record<string, MeshData> = {
  scan: scannedRock(12_000),
  gear: gear(4, 1),
  moulding: moulding(1),
  globe: uvSphere(24),
  "flat-shaded bowl": withNormals(unwelded(hemisphere(8))),
  submeshes: merged([sphere(6), moved(torus(16), ([x, y, z]) => [x + 3, y, z])], true),
  skin: skinnedArm(),
  morph: morphingGrid(),
  foliage: foliage(40, 3),
  hub: fan(300),
  nothing: { positions: [0, 0, 0, 0, 0, 0, 0, 0, 0] },
};

function* build(backend: Backend, mesh: MeshData, given: DecimationOptions = {}): Work<unknown> {
  const options = resolveOptions(given);
  const surface = yield* prepareSurface(backend, { mesh, polygonOf: null }, options);
  const decimation = yield* decimateSurface(backend, surface, options, options);
  const { record } = decimation;
  const measure = yield* createMeasure(backend, decimation, mesh);
  const errors: number[] = [];
  const stored = yield* planLevels(backend, record, mesh, options);
  const replay = yield* replayOf(backend, stored.sequence, mesh);
  const faces = [];
  for (const { step } of stored.levels.slice(1)) {
    yield* backend.advanceReplay(replay, step);
    faces.push(yield* backend.facesLeft(replay));
    errors.push(yield* measure(replay, step));
  }
  return copyOf({ record, stored, faces, errors });
}

const inWasm = (mesh: MeshData, options?: DecimationOptions) => withWasm((backend) => build(backend, mesh, options));

describe.each<DecimationOptions>([
  {},
  { placement: "optimal", keepBorderWeight: 0.2, stabilizer: 0.01 },
  { placement: "midpoint", parts: 3, angleWeightedPlanes: true },
  { vertexCount: 60, preserveTopology: true, maxError: 0.2 },
])("with %j", (options) => {
  test.each(Object.keys(meshes))("WebAssembly and script agree to the bit: %s", (name) => {
    expect(finish(inWasm(meshes[name], options))).toEqual(finish(build(scriptBackend, meshes[name], options)));
  });
});

// The last bit of a sum seldom changes a collapse, so the tests above can miss it.
test.each(Object.keys(meshes))("they prepare the same surface: %s", (name) => {
  function* prepare(backend: Backend): Work<unknown> {
    return copyOf(yield* prepareSurface(backend, { mesh: meshes[name], polygonOf: null }, resolveOptions({})));
  }
  expect(finish(withWasm(prepare))).toEqual(finish(prepare(scriptBackend)));
});

/** A sound mesh with some corners joined to other vertices, often a hub, and with odd attributes and precision. */
function tangled(seed: number): [MeshData, DecimationOptions] {
  const random = seededRandom(seed);
  const pick = <Item>(...items: Item[]): Item => items[Math.floor(random() * items.length)];
  const sound = pick(
    () => sphere(5),
    () => uvSphere(14),
    () => torus(12),
    () => foliage(12, 2),
    () => fan(90),
  )();
  const vertexCount = sound.positions.length / 3;
  const [tangle, hubs] = [pick(0, 0.02, 0.2, 1), pick(2, 12, vertexCount)];
  const [scale, lattice, flat] = [pick(1, 1e-20, 1e15), pick(2, 1e9), pick(-1, -1, 2)];
  const values = (size: number, ...odd: number[]) =>
    pick(
      undefined,
      undefined,
      Float32Array.from({ length: vertexCount * size }, () => pick(0, 1, random(), ...odd)),
    );
  const matricesWeights = values(4);
  const mesh = {
    positions: sound.positions.map((value, at) =>
      at % 3 === flat ? 0 : (Math.round(value * lattice) / lattice) * scale,
    ),
    indices: sound.indices.map((vertex) => (random() < tangle ? Math.floor(random() * hubs) : vertex)),
    normals: values(3, NaN),
    uvs: values(2, 1e30),
    matricesWeights,
    matricesIndices: matricesWeights?.map(() => pick(0, 1, 2)),
    subMeshes: pick(
      undefined,
      [3, 60].map((indexStart) => ({ indexStart, indexCount: 51 })),
    ),
  };
  const options: DecimationOptions = {
    placement: pick("endpoint", "midpoint", "optimal"),
    parts: pick(1, 1, 2, 7),
    geometryWeight: pick(1, 1, 0, 1e6),
    preserveTopology: pick(false, false, true),
    preserveCoverage: pick(true, false),
  };
  return [mesh, options];
}

// WebAssembly checks no index, so one that is out of range would show as a difference.
test.each([0, 100])("they agree on tangled meshes (100 seeds from %i)", (first) => {
  for (let seed = first; seed < first + 100; seed++) {
    const [mesh, options] = tangled(seed);
    expect([seed, finish(inWasm(mesh, options))]).toEqual([seed, finish(build(scriptBackend, mesh, options))]);
  }
});

test("builds that take turns, or follow one that was given up, do not disturb each other", () => {
  const subjects = [meshes.scan, meshes.globe, meshes.skin];
  const abandoned = inWasm(meshes.scan);
  for (let pause = 0; pause < 60; pause++) expect(abandoned.next().done).toBe(false);
  const works = subjects.map((mesh) => inWasm(mesh));
  const results: unknown[] = [];
  for (let left = works.length; left > 0;) {
    for (const [at, work] of works.entries()) {
      const step = results[at] ? undefined : work.next();
      if (step?.done) [results[at], left] = [step.value, left - 1];
    }
  }
  expect(results).toEqual(subjects.map((mesh) => finish(build(scriptBackend, mesh))));
});

describe("the script backend takes over", () => {
  afterEach(() => void jest.restoreAllMocks());
  let warnings: string[];

  async function decimateAfresh(): Promise<unknown> {
    warnings = [];
    jest.spyOn(console, "warn").mockImplementation((message) => warnings.push(message));
    jest.resetModules();
    const { decimate } = await import("../../../src/core.js");
    return [0.5, 0.8].map((reduction) => copyOf(decimate(meshes.globe, { reduction })));
  }

  test("when compiling is refused, which is tried only once", async () => {
    const expected = await decimateAfresh();
    const compiling = jest.spyOn(WebAssembly, "Module").mockImplementation(() => {
      throw new WebAssembly.CompileError("refused by a policy");
    });
    expect(await decimateAfresh()).toEqual(expected);
    expect(compiling).toHaveBeenCalledTimes(1);
    expect(warnings).toEqual([expect.stringContaining("WebAssembly failed: CompileError: refused by a policy")]);
  });

  test("when the memory runs out in the middle", async () => {
    const expected = await decimateAfresh();
    const { Instance } = WebAssembly;
    let failures = 0;
    jest.spyOn(WebAssembly, "Instance").mockImplementation((module, imports) => {
      const exports = { ...new Instance(module, imports).exports };
      const allocate = exports.allocate as (bytes: number, length: number) => number;
      let calls = 0;
      // No memory has room for this.
      exports.allocate = (bytes: number, length: number) => allocate(++calls === 9 && ++failures ? -16 : bytes, length);
      return { exports };
    });
    expect(await decimateAfresh()).toEqual(expected);
    expect(failures).toBe(2);
    expect(warnings).toEqual([expect.stringContaining("WebAssembly failed: it ran out of memory")]);
  });
});
