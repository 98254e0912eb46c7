/** The tuned numbers of close layers. */

// contacts.ts

/** Where the order of two surfaces holds for fewer than this many gaps around, the plain error covers a swap. */
export const LEAST_WIDTH_IN_GAPS = 4;
/** The cosine of the steepest angle at which surfaces can be that wide. */
export const LEAST_ALIGNMENT = 0.9;
/** Gaps below this share of the size of the coordinates are rounding. */
export const ROUNDING = 3e-7;
/** A depth bias is taken to bridge gaps up to this share of the reach. */
export const BRIDGED_BY_BIAS = 1 / 50;
/** Points on a ring round a contact, at which the two surfaces are compared. Six find a crossing from any side. */
export const RING_POINTS = 6;
/** Each ring is this many times as wide as the last, so that a few reach far. */
export const RING_GROWTH = 1.5;

// layer-data.ts

/** Surfaces are not layers when further apart than this share of the smaller one's radius. */
export const REACH = 1 / 8;

// operations.ts

/** Samples per triangle, and their least and greatest number, for a first look. It need only find one contact. */
export const PROBES = { perFace: 1 / 8, least: 32, most: 8192 };
/** The same for the measurement, where a swap can be as small as a triangle. */
export const SAMPLES = { perFace: 1, least: 512, most: 400_000 };

// piece-shifts.ts

/** A contact's line is not quite normal to a piece, so it may meet it this many times the piece's error away. */
export const SEARCH_RANGE = 1.5;

// swap-errors.ts

/** Contacts are thinned out until about this many make up the area that may change sides. */
export const SAMPLES_PER_LIMIT = 8;
/** The area that may change sides at an error of one pixel, in pixels. No view shows all of it, or all face on. */
export const SWAPPED_PIXELS = 10;
/**
 * With multisampling, depths may be compared this many pixels from where they show. Surfaces that are tilted against
 * each other then give speckle before they touch.
 */
export const DEPTH_OFFSET = 1;
/** With this share of their gap left, surfaces speckle little more than the source does. */
export const SAFE_SHARE = 0.6;
/** Speckle stands out only on layers that reach this many pixels all round. */
export const SPECKLE_PIXELS = 4;
/** Each size of pixel that is tried is this many times the last. Levels lie about that far apart. */
export const ERROR_STEP = 1.15;

// bodies.ts

/** The most larger meshes that one is compared with, so that a heap of them costs no more than a row. */
export const MOST_NEIGHBOURS = 32;

// layer-watch.ts

/** A skinned body's pose is looked at in one of this many visits, since that reads every bone. */
export const VISITS_PER_POSE = 7;
/** A body is at rest after this many frames in one place. What only pauses is not worth measuring. */
export const REST_FRAMES = 30;
/** A search goes through all bodies. Searches are spaced so that a frame pays for about this many. */
export const BODIES_PER_FRAME_OF_WAIT = 1000;

/** A mesh that draws levels goes back to its source only for a newcomer with this share of its radius, such as a lake. */
export const LEAST_HOLDING_SIZE = 1 / 8;

// memory.ts

/** The most pairs that are remembered for one build, so that a game in which things keep landing does not fill up. */
export const MOST_REMEMBERED = 16_384;

// links.ts

/** The measurements kept for later clones, per geometry. */
export const MOST_CACHED = 64;
/** Placements that agree to this share of the smaller body's size share a measurement. */
export const PLACEMENT_STEP = 1e-4;

// measurements.ts

/** A job takes no more pairs once its meshes have this many vertices, beside the largest. That bounds its memory. */
export const JOB_VERTICES = 200_000;
/** Pairs are shared out among the workers only if their smaller meshes have more vertices than this in all. */
export const JOB_PAIR_VERTICES = 20_000;
/** A job takes this many times less than a thread's share of what waits, so that jobs shrink and threads end together. */
export const JOBS_PER_THREAD = 2;
/** While builds go on, jobs are this many times their own length apart, so that a large mesh is not read for each neighbour. */
export const JOB_SPACING = 1;
/** A job fails if a mesh goes while it is read, so a measurement is tried this often. */
export const MOST_FAILURES = 3;
/** Skinned layers are measured again in each pose that is unlike the earlier ones, up to this many. */
export const MOST_POSES = 8;
/** A pose is unlike another when an element of some joint's rotation differs by this much: about 20°. */
export const POSE_DIFFERENCE = 0.35;

// paints.ts

/** Each paint is compared with all others, so beyond this many all are taken to meet. */
export const MOST_PAINTS = 64;
