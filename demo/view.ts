import type { Scene } from "@babylonjs/core/scene.js";

/** One tab of the demo. */
export interface View {
  /** Rendered in this order, and disposed of when the tab is left. */
  scenes: Scene[];
  /** While true, nothing is rendered. */
  isPaused?: boolean;
  /** Called when the tab is left, before anything else. */
  leave?: () => void;
  /** The line at the foot of the page. */
  hint: string;
  /** Set where the view shows the user's own model. */
  open?: (files: File[]) => Promise<void>;
}
