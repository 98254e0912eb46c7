/** The tuned numbers of thin instances. */

// instance-culling.ts

/** A cluster this many half diagonals away is selected and culled as one. Its instances differ in distance by a tenth. */
export const FAR_CLUSTER = 20;

// instance-tree.ts

/** The children of a node. Fewer would make more nodes to visit, and more would make the clusters too large to use. */
export const BRANCHING = 32;
/** Instances that have moved are sorted again when their clusters are this many times as large, and so cull badly. */
export const MOST_GROWTH = 2;
/** The least updates between two sorts, so that a swarm does not pay for one in every frame. */
export const UPDATES_BETWEEN_SORTS = 240;

// instance-copy.ts

/** Changes are uploaded in pages of 2 to this power slots. A smaller write would cost no less. */
export const PAGE_SHIFT = 4;
/** Many small writes to a buffer in use cost more than a few large ones, so gaps are bridged until there are this few. */
export const MOST_UPLOADS = 512;

// one-plane.ts

/** A mesh is a plate if it is no thicker than this share of its width. */
export const MOST_PLATE_THICKNESS = 1 / 4;
/** The most clusters in which plates are compared. Where plates overlap at all, many do. */
export const MOST_SAMPLED_CLUSTERS = 16;

// thin-selection.ts

/** In frames. Plates are compared again this often, in case they have moved. */
export const OVERLAP_FRAMES = 60;
/** Up to this many instances, a pass's buffers are made for all at once. Those of a larger batch grow with what it sees. */
export const SMALL_BATCH = 16_384;
/** The most instances, or else clusters of them, that are looked at to find the levels that a camera will need. */
export const MOST_FORECAST_NODES = 256;
