/** What a user does first, and then with baked levels. It counts the triangles that reach the engine. */
export async function mainJob({ Scene, FreeCamera, Vector3, CreateSphere, ProgressiveLod }, engine) {
  let drawn = 0;
  const draw = engine.drawElementsType;
  engine.drawElementsType = (fillMode, start, count, instances) => {
    drawn += count / 3;
    draw.call(engine, fillMode, start, count, instances);
  };

  async function visit(baked) {
    const scene = new Scene(engine);
    new FreeCamera("camera", new Vector3(0, 0, -150), scene);
    const source = CreateSphere("ball", { segments: 30 }, scene).getTotalIndices() / 3;
    const lod = new ProgressiveLod(scene, { maxReduction: 0.75, maxScreenError: Infinity });
    if (baked) await lod.loadBaked(baked);
    await lod.whenReady();
    await scene.whenReadyAsync();
    drawn = 0;
    scene.render();
    return { kept: drawn / source, bytes: await lod.exportBaked() };
  }

  const first = await visit();
  const second = await visit(first.bytes);
  return { kept: first.kept, keptWhenBaked: second.kept };
}
