/** The tuned numbers of impostors. */

// layout.ts

/** The texels across one view, of which a plan takes one. A larger impostor costs more to fill than triangles do. */
export const SIDES = [16, 24, 32, 48, 64];
/** Sides are multiples of this, so that the views stay apart in the first three mipmaps. */
export const SIDE_STEP = 8;
/** Samples along each side of a texel. They give it its share of cover. */
export const SUPERSAMPLING = 4;

// shader-code.ts

/** How far a pixel's normal strays from the mean, as a share of how far the source's do. More is truer, and noisier. */
export const NORMAL_SPREAD = 0.7;

/**
 * An impostor starts as light as the level that it replaces, whose leaves the mipmaps may have thinned. It then goes to
 * its true cover by this power of the distance, which is 6% for each step of 3%.
 */
export const EASING_POWER = 2;

// plan.ts

/**
 * In `drawCost`. An impostor takes a draw of its own, and a camera sees about a quarter of the copies round it, so one
 * that saves the second number always pays. One that saves the first does if that is a share of the scene's triangles.
 */
export const [LEAST_DRAWS, SURE_DRAWS, NOTICED_SHARE] = [1 / 4, 4, 1 / 20];
/** In bytes. So much is spent on whatever saves a draw's worth. Beyond it, memory must pay for itself. */
export const ALLOWANCE_BYTES = 2 * 2 ** 20;
/** The bytes that one triangle less in each frame is worth. */
export const BYTES_PER_TRIANGLE = 128;
/** The share of `maxResidentBytes` that impostors may have. Levels need the rest. */
export const MEMORY_SHARE = 1 / 4;

// family.ts and scene-impostors.ts

/** The copies of a batch that its saving is judged by. */
export const SAMPLED_COPIES = 48;
/** More meshes than this in one place are scenery that shares a transform, and not one object. */
export const MOST_PARTS = 6;
/** So are those whose box is this many times the size of the largest of them. */
export const MOST_SPREAD = 1.6;
/** In frames. Each mesh's saving is judged this often, and a few take their turns after each stride. */
export const [PLAN_FRAMES, PLAN_STRIDE] = [120, 6];
/** In frames. A material that has changed must rest for this long before it is captured again. */
export const REST_FRAMES = 60;

// atlas.ts

/** A level whose light differs from the impostor's by more than this factor is matched no further. */
export const MOST_STARTING_RATIO = 3;

/** The triangles that are captured between two frames. */
export const TRIANGLES_PER_FRAME = 150_000;
/** In frames. A shader or a texture that is not ready by then is given up for now. */
export const MOST_WAITS = 250;
