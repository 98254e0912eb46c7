/** The tuned numbers of the animation rate. All count steps of the scene's animations, which are usually frames. */

/** A joint that the game has asked for is posed in this many steps after. Asking again then costs one whole pose. */
export const PINNED_STEPS = 60;
/** How fast a rig moves is worked out again at least this often, since its bones may have been scaled. */
export const PLAN_STEPS = 240;
/** A rig that cannot rest is looked at again after this many. */
export const RETRY_STEPS = 16;
