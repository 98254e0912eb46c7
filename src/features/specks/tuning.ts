/** The tuned numbers of specks. */

// touching.ts

/** Fewer copies than this cannot make much of a larger thing. */
export const LEAST_COPIES = 8;
/** This many copies are tried, and the copies are joined if this share of those touch another. */
export const PROBES = 16;
export const TOUCHING_SHARE = 0.75;
/** As shares of a copy's size: a gap that still counts as touching, and a distance under which two are in one place. */
export const MOST_GAP = 0.1;
export const LEAST_DISTANCE = 0.1;

// watch-specks.ts

/** Joined copies stay within this share of their parts' width, and so keep about nine tenths of the area that they cover. */
export const JOINED_TOLERANCE = 0.1;
/** Those that are thinned stay within this share of their radius. */
export const THINNED_TOLERANCE = 1 / 8;
/** What glows in full stays within this share, and what is dimmer within more. A lamp covers few samples, and each that it loses is a flicker. */
export const GLOWING_TOLERANCE = 0.03;
/** Copies are tried again once their number has changed by this factor, or after this many frames. */
export const RECOUNT_RATIO = 1.25;
export const RETRY_FRAMES = 600;
/** Many copies wait longer, so that the search looks at no more than this many in a frame on average. */
export const COPIES_PER_FRAME = 50;
