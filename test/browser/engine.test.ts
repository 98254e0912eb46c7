import { afterAll, afterEach, beforeAll, describe, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";

/** Of the pixels that are not background. */
const MOST_DIFFERING = 0.01;

/** The largest share of the triangles that the plugin may draw, so that drawing in full does not pass. */
const [ANY, FEWER, FEW] = [1, 0.85, 0.3];

/** A scenario, its share on WebGL2, and its share on WebGPU if it is played there too. */
const scenarios: [name: string, kept: number, keptOnWebGpu?: number][] = [
  ["sprites in a square mirror", FEWER],
  ["sprites in a square mirror, with the plugin disabled", ANY],
  ["a camera that is moved on while its frame is being drawn", FEWER],

  ["a second camera that serves a thumbnail and then a large target", FEWER],
  ["the main camera in a target four times the screen's size", FEWER],
  ["a target that is rendered by hand twice, zoomed in between", ANY],
  ["a target that is rendered by hand twice, enlarged in between", FEWER],
  ["the main camera, zoomed for one render by hand", ANY],
  ["a panorama by hand, which sees what the screen does not", ANY],
  ["a screenshot four times the screen's size", FEWER],
  ["a frozen projection that magnifies one corner", ANY],
  ["a projection that an observer magnifies", ANY],

  ["a sun's shadows, drawn once from afar", ANY, ANY],
  ["a spot light's shadows, drawn once from afar", ANY],
  ["shadows that are drawn every 100 frames", ANY],
  ["shadows that were drawn once before there were levels", ANY, ANY],
  ["shadows of enlarged thin instances, which are frozen later", ANY],
  ["a decal map that is painted from afar", ANY, ANY],
  ["a probe that is drawn once, while zones hide what it sees", ANY],
  ["a probe that is drawn by hand, while zones hide what it sees", ANY],
  ["heights that are baked into a texture by hand, from afar", ANY],
  ["heights that are baked into a texture in every frame, from afar", ANY],

  ["one array for the matrices of two batches", FEWER, ANY],
  ["one array for the matrices of two updatable batches", FEWER, ANY],
  ["one array for the colours of two batches", FEWER, ANY],
  ["matrices that are sent to a worker, before the plugin starts and after", FEWER, ANY],
  ["matrices in a WebAssembly memory that grows while they are drawn", FEWER, FEWER],
  ["vertices and indices in a WebAssembly memory that grows", FEWER, ANY],
  ["vertices and indices that are sent away while their levels are being built", FEWER, ANY],
  ["arrays that Babylon lets go of while their levels are being built", FEWER, ANY],
  ["one set of arrays for chunks of terrain", FEWER, FEWER],
  ["indices that are cleared once the plugin has seen their mesh", FEWER, FEWER],
  ["indices and colours that are wiped before the plugin comes", FEW, FEW],
  ["colours that are filled again, before a rebuild with other options", FEW, FEW],
  ["one array for the colours of two meshes", FEW, FEW],
  ["one array for the indices of two meshes", FEWER, FEWER],

  ["instances that outgrow their buffer", FEWER, FEWER],
  ["two clones that each have instances", FEWER, FEWER],
  ["instances that get colours from their geometry later", FEWER, FEWER],
  ["water that is assigned later", ANY],
  ["water that is assigned later, to the source of an instance", ANY],
  ["water that takes the place of a sub-material", ANY],
  ["fur that is assigned later", ANY],
  ["a shader that reads the instance's number, and whose source has been dropped", ANY],
  ["indices that are replaced on the GPU alone", FEWER, ANY],
  ["indices that are replaced through the engine", ANY],
  ["indices that were replaced on the GPU before the plugin came", FEWER, FEWER],

  ["the plugin, disposed just before a draw of thin instances", ANY],
  ["the plugin, disposed just before a draw of instances", ANY],
  ["the plugin, disposed as a material is bound", ANY],
  ["the plugin, disposed between the two sides of a material", ANY],
  ["a mesh that is disposed once it has been drawn", FEWER],
  ["an instance that is disposed as its source's turn comes", FEWER],
  ["a mesh that is excluded just before its draw", ANY],

  ["blending by vertex alpha", FEW, FEW],
  ["blending by an opacity texture, on thin instances with optimal placement", FEW],
  ["blending of one of two clones, which fades later", FEW],
  ["blending of one of two sub-materials", FEW],
  ["an opaque material that writes no depth", FEW],
];

describe.each([
  ["WebGL2", false],
  ["WebGPU", true],
])("%s draws the same picture with the plugin", (_, webgpu) => {
  let tab: TestPage<typeof import("./pages/engine/index.js")>;
  beforeAll(async () => void (tab = await openPage("test/browser/pages/engine/index.ts", { webgpu })));
  afterEach(() => {
    expect(tab.errors.splice(0)).toEqual([]);
    // WebGPU cannot always give back a lost array, and the plugin says so.
    const expected = webgpu ? /array was reused or let go/ : /$^/;
    expect(tab.warnings.splice(0).filter((text) => text.includes("ProgressiveLod") && !expected.test(text))).toEqual(
      [],
    );
  });
  afterAll(() => tab.close());

  const limits = scenarios.map(([name, kept, keptOnWebGpu]) => [name, webgpu ? keptOnWebGpu : kept] as const);
  test.each(limits.filter(([, mostKept]) => mostKept))("%s", async (name, mostKept) => {
    const { covered, fraction, kept } = await tab.call.play(name, webgpu);
    expect(covered).toBeGreaterThan(1000);
    expect(fraction).toBeLessThan(MOST_DIFFERING);
    expect(kept).toBeLessThanOrEqual(mostKept!);
  });
});
