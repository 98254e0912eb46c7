import { WIRE_SLENDERNESS } from "../../decimation/elements/find-elements.js";

/** The tuned numbers of foliage. */

// camera.ts

/** The faces whose places show which tiles of a view have anything in them. */
export const AIMING_POINTS = 256;
/** How light one paint is beside another. */
export const DARK_PAINT = 0.35;
/** The light that an element loses by lying as far behind the middle as the mesh is wide. */
export const DEPTH_SHADE = 2;
/** Cheap steps of drawing between two pauses. A triangle counts as several. */
export const WORK_PER_PAUSE = 16_384;

// coverage.ts and pictures.ts

/** A mesh with more faces is slow to draw and its levels are large, so it gets fewer pictures and half as many levels. */
export const MANY_FACES = 4000;
/** Of the six. The coverage of so many elements differs little from one side to the next. */
export const FEW_VIEWS = 3;
/** A picture is refused after this share of its tiles at the earliest. */
export const LEAST_TILE_SHARE = 1 / 3;
/** It is refused early if its wrong pixels are this many standard deviations over the limit, for chance. */
export const EARLY_DEVIATIONS = 1.5;
/** To that comes this share of the limit, since wrong pixels come in clumps. */
export const EARLY_SHARE = 0.3;
/** Samples across the whole mesh, for its coverage. The second is for a mesh that covers too few of the first. */
export const COVERAGE_SIDES = [96, 224];
/** With fewer covered samples, chance would outweigh the overlap that they are to measure. */
export const LEAST_SAMPLES = 4000;
/** Samples along the judged part of a tile. A large picture is judged by some tiles, so that its time is bounded. */
export const TILE_STRIDE = 80;
/** The fewest samples along a pixel. With fewer, their noise would pass for a change. */
export const LEAST_GRAIN = 3.5;
/** The most tiles of one view. */
export const TILES_PER_VIEW = 3;
/** A pixel is compared with all that the other picture has within this many pixels. */
export const LEEWAY = 2;
/** Wrong pixels that are forgiven, over all views. Otherwise a mesh a few pixels across could have none. */
export const STRAY_PIXELS = 3;

// operations.ts

/** The ratio between two levels, as a power of `levelRatio`. Plants come by the thousand, so close levels pay. */
export const LEVEL_SPACING = 0.3;

// paints.ts and raster.ts

/** UVs that round to the same of so many steps show the same texels. A palette may have a colour in each. */
export const UV_STEPS = 1024;
/** UVs tell paints apart if at least so many elements share each, in the mean. */
export const LEAST_SHARING = 8;
/** In UVs. A card that spans less has one colour of a palette, and no picture. */
export const LEAST_CUT_OUT = 1 / 24;
/** The stand-in for a card's picture, with the radius in sides of the card. It covers half of the card. */
export const [LEAVES_ON_A_CARD, LEAF_RADIUS] = [16, 0.1];

// reduce-elements.ts

/** The least share of the elements that one round of thinning leaves. Larger rounds would show as they switch. */
export const LEAST_STEP_RATIO = 0.75;
/** In pixels across. A mesh this small has no picture to keep, so any change passes. */
export const SHAPELESS_PIXELS = 3;
/** In pixels across. At this size, elements are simplified to the end even if they lose their coverage. */
export const LAST_LEVEL_PIXELS = 8;
/** An element that stands for `n` times its area grows to at most `n` to this power, lest it become a blob. */
export const MOST_GROWTH_EXPONENT = 1.25;
/** Pictures taken to match the coverage of one level. More cost time and gain little. */
export const COVERAGE_TRIES = 4;
/** Elements with this share of a mesh's area are the mesh itself, and not details on it. */
export const MAIN_SHARE = 0.5;
/** Each size of pixel that is tried is this many times the one before. */
export const PIXEL_RATIO = 1.25;

/** Coverage is matched to within this share. */
export const COVERAGE_TOLERANCE = 0.015;
/** A correction of the coverage by less than this share comes within that, and needs no picture to check it. */
export const TRUSTED_CORRECTION = 0.04;

// rings.ts

/** In widths. A shorter edge runs round a tube, and a longer one along it. */
export const LONGEST_RING_EDGE = 3;

// shapes.ts

/** Areas grow in steps of this ratio, so that an element that hardly changes needs no new vertices. */
export const GROWTH_STEP = Math.log(1.06);
/** The most area that simplifying may give an element, over its own. More means that faces now span a bend. */
export const MOST_AREA = 1.1;
/** Per kind, how much more of its outline a simplified element may lose from one side than from all. */
export const MOST_FLATTENING = [0.3, 0.6, 0.6, 0.6];

// thinning.ts

/** In places along a space-filling curve: how far to look for the element that takes over the area of one that goes. */
export const HEIR_REACH = 8;
/** How much a unit of each difference in looks stretches the distance between two elements. */
export const [COLOR_WEIGHT, NORMAL_WEIGHT, UV_WEIGHT] = [8, 0.5, 4];

// tolerance.ts

/** With this share of the elements cut alike, they are leaves however little area they have. */
export const LEAST_ALIKE_SHARE = 0.9;
/** With fewer elements, each is seen on its own, and they count as man-made. */
export const LEAST_TANGLE = 16;
/** Elements are set in a pattern if half of them are copies of this many, moved but not turned. */
export const MOST_MOTIFS = 4;
/** How nearly a sheet's triangles are parallel, as a mean cosine. A round tube has 0.64. */
export const LEAST_FLATNESS = 0.78;

/** How far a picture of reduced elements may be from the source's. */
export interface Tolerance {
  /** The least change of a pixel's coverage or light that shows, from 0 to 1. */
  change: number;
  /** The share of the covered pixels that may show one. */
  wrong: number;
  /** How far the whole picture may be from the source's, as in `Tally`. */
  shift: number;
  /** Per kind, in pixels: the widest element that may go. */
  width: readonly number[];
  /** The same for a card with a picture on it, whose leaves are smaller than itself. */
  cutOutWidth: number;
  /** Per kind, in pixels: the most of the decimator's error that may be drawn where the pictures show none. */
  error: readonly number[];
  /** Per kind, the share of its area that simplifying must leave an element. A card's corners carry its picture. */
  keptArea: readonly number[];
  /** The length, in widths, from which a strand is simplified as a wire. */
  wire: number;
  /** Whether an element may move to the middle of those that it stands for. A tile must stay on its roof. */
  recentres: boolean;
  isPlant: boolean;
}

/** For man-made things. A broken wire or a gap in a row of tiles is seen at once, so they get no allowance. */
export const ORDERLY: Tolerance = {
  change: 1 / 8,
  wrong: 0.002,
  width: [1, 1, 1, 0.5],
  cutOutWidth: 1,
  error: [1, 1, 1, 1],
  shift: Infinity,

  keptArea: [0.8, 0.8, 0.8, 0.4],
  wire: 60,
  recentres: false,
  isPlant: false,
};
/** For plants. Nobody sees which leaf is where, so they go by the picture as a whole. */
export const PLANT: Tolerance = {
  change: 1 / 5,
  wrong: 0.02,
  shift: 1.15,

  width: [1, 1, 4, 0.5],
  cutOutWidth: 16,
  error: [6, 6, 24, 1],
  keptArea: [0.8, 0.3, 0.4, 0.4],
  wire: WIRE_SLENDERNESS,
  recentres: true,
  isPlant: true,
};

// wires.ts

/** A wire's width is its brightness, so a change across it shows long before it is a pixel: it counts this many times. */
export const ACROSS_WEIGHT = 32;
/** The same for a ring's difference from those on either side, most of which is only the wire's bending. */
export const RING_WEIGHT = 8;
/** Even a straight stretch has this error per length, so that its rings go by halves and not all at once. */
export const LEAST_SAG = 1e-4;
/** Step `s` holds what has errors up to `LEAST_ERROR * ERROR_RATIO ** s`, in work units. */
export const LEAST_ERROR = 1e-7;
/** Errors rise by about this much from one level of a mesh to the next, so finer steps would go unused. */
export const ERROR_RATIO = 1.3;

// element-recorder.ts

/** Grown vertices are rounded to at least this many steps across a narrow element, far less than one step of growth. */
export const GRID_STEPS = 64;
/** The share of the elements that may be narrower still, so that a few slivers do not set the grid. */
export const NARROW_SHARE = 0.1;
