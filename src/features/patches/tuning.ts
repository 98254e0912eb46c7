/** The tuned numbers of patches. */

// build-patches.ts

/** Smaller groups follow the view more closely, and take more draws. This makes about a hundred at 1080p. */
export const GROUP_FACES = 750;
/** A tier has at most this share of the triangles of the one before, which bounds the indices of them all. */
export const MOST_TIER_RATIO = 0.6;
/** The tiers with this share of the source's triangles fill most of a frame, and lie closer if there is room. */
export const FINE_SHARE = 0.3;
/** Such a tier has at most this share of the triangles of the one before. */
export const MOST_FINE_RATIO = 0.8;
/**
 * A level is drawn from about a thousand times its error away. On a rough surface, groups narrower than this many errors
 * would be so small on screen that there would be too many draws.
 */
export const LEAST_WIDTH_IN_ERRORS = 100;
/** The indices of all tiers over the source's. */
export const MOST_INDICES = 3;
/** The borders of the groups usually hold a tier this far above its level's triangles, at most. */
export const USUAL_BACKLOG = 1.1;

// cells.ts

/** How far from the middle a split may fall. Splits that always fell there would put off the same collapses each time. */
export const MOST_SKEW = 0.15;

// partial-replay.ts

/** Collapses that take about a millisecond, after which work pauses. */
export const STEPS_PER_PAUSE = 2048;

// tier.ts

/** Faces that stand for one cell while a tier is divided. More would make the cells no more even. */
export const SAMPLES_PER_CELL = 48;

// feature.ts

/** In triangles. With fewer, patches save too little for their draws, and are cut only if the user asks. */
export const LEAST_PATCHED_TRIANGLES = 65_000;
/** Patches are cut once a mesh's radius is this many times the view's height, seen from its nearest point. */
export const LEAST_SIZE_TO_CUT = 1;
/** The share of a build's progress that is left for its patches, which take about that share of the time. */
export const PROGRESS_SHARE = 0.3;

// patch-selection.ts

/** A range is drawn with nothing bound in between, so it costs this share of what `drawCost` puts on a mesh's draw. */
export const RANGE_COST_SHARE = 0.25;
/** Below this many triangles, a whole level leaves too little to save for the time that a cut takes. */
export const LEAST_WHOLE_TRIANGLES = 10_000;
/** Patches are given up once a mesh's radius is below this share of the view's height, from its nearest point. */
export const LEAST_SIZE_TO_DRAW = 0.5;
/** Patches stay in use until they cost this much more than the whole level. */
export const RELUCTANCE = 1.1;
/** Temporal antialiasing and slightly changed projections see up to this share of the view beyond its sides. */
export const SIDE_MARGIN = 0.02;
/** In frames. A forecast makes three cuts all round the camera, so it costs several times what a frame's own cut does. */
export const FORECAST_INTERVAL = 15;
