/** The tuned numbers of cells. */

// split.ts

/** A cell has no more members. Larger cells take fewer draws, but their far side is drawn finer than it need be. */
export const MOST_MEMBERS = 192;
/** Nor more vertices in its finest proxy, so that an index takes two bytes. */
export const MOST_VERTICES = 65_535;

// tiers.ts

/** In triangles. A mesh whose level has more is worth a draw of its own, and would make a proxy large. */
export const MESH_TRIANGLES = 6000;
/** All the copies of one mesh may have this many. Their draw is saved only if none is left out, but each takes bytes. */
export const BATCH_TRIANGLES = 60_000;
/** However many they are, each may have this many, for what Babylon spends on it in every pass. */
export const INSTANCE_TRIANGLES = 1000;
/** A tier has at most this share of the next finer one's triangles. One that saves less is not worth its bytes. */
export const TIER_RATIO = 0.8;
/** Tiers are tried for pixels from this many halvings of the cell's size up. Below that, members are drawn in full. */
export const OCTAVES = 14;

// cell.ts

/** A camera's pass needs more attributes than a shadow map. A material gets them if this many members of a cell have it. */
export const LEAST_SHARING = 3;

// runs.ts

/** What one more range costs in a call that draws several, as a share of `drawCost`. */
export const RANGE_SHARE = 1 / 16;

// scene-cells.ts

/** In frames. Each cell's needs are looked at this often. */
export const FORECAST_FRAMES = 15;
/** All are looked at at once when a budget's pressure has changed by this many octaves. */
export const PRESSURE_OCTAVES = 0.25;
/** In frames. A node joins a cell after this long in one place. What only pauses is not worth a proxy. */
export const REST_FRAMES = 30;
/** In frames. Cells are formed no more often, since a new cell has no proxy for a moment. */
export const REGROUP_FRAMES = 30;
/** A kind's cells are formed again once this share of its members has come or gone. */
export const REGROUP_SHARE = 1 / 16;
/** A cell is kept while this share of its members is left. */
export const LEAST_LEFT = 0.75;

// demand.ts

/** Proxies are asked for as if the camera were this much nearer, and nearer again by this share of the cell's radius. */
export const NEARER = 0.8;
export const NEARER_BY_RADIUS = 0.25;
/** Until a cascade has been drawn, it is taken to hold casters up to this many times as far away as it reaches. */
export const CASCADE_REACH = 1.5;
/** A pass makes do with another's finer proxy, unless its own would have no more than this share of the triangles. */
export const FURTHER_PROXY_RATIO = 0.5;
/** Proxies take no more than this share of `maxResidentBytes`, so that they never keep levels out. */
export const MEMORY_SHARE = 1 / 8;
