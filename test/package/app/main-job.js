/** What a user does first, then with baked levels, then with a build option. It counts the triangles that reach the engine. */
export async function mainJob({ Scene, FreeCamera, Vector3, CreateSphere, ProgressiveLod }, engine) {
  let drawn = 0;
  const draw = engine.drawElementsType;
  engine.drawElementsType = (fillMode, start, count, instances) => {
    drawn += count / 3;
    draw.call(engine, fillMode, start, count, instances);
  };

  async function visit(baked, build = {}) {
    const scene = new Scene(engine);
    new FreeCamera("camera", new Vector3(0, 0, -150), scene);
    const source = CreateSphere("ball", { segments: 30 }, scene).getTotalIndices() / 3;
    const lod = new ProgressiveLod(scene, { maxReduction: 0.75, maxScreenError: Infinity, build });
    if (baked) await lod.loadBaked(baked);
    await lod.whenReady();
    await scene.whenReadyAsync();
    drawn = 0;
    scene.render();
    return { kept: drawn / source, bytes: await lod.exportBaked() };
  }

  const first = await visit();
  const second = await visit(first.bytes);
  // A control needs the part of the library that is loaded on demand.
  const third = await visit(null, { compactness: 0.5 });
  return { kept: first.kept, keptWhenBaked: second.kept, keptWithControl: third.kept };
}
