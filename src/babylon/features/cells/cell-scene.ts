import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { FeatureScene } from "../feature.js";
import type { Clock, Member } from "./cell.js";

/** What the passes need of a scene's cells. */
export interface CellScene {
  readonly host: FeatureScene;
  /** Rises whenever a member joins or leaves a cell. */
  readonly version: number;
  memberOf(node: AbstractMesh): Member | undefined;
  /** Takes a member that has changed out of its cell. */
  loosen(member: Member): void;
  /** The time of the camera's evaluation of its meshes, from then until that camera has drawn. Otherwise -1. */
  evaluatedAt: number;
  readonly clock: Clock;
  /** Starts a new check. `renderId` is as in `Clock`. */
  tick(renderId?: number): void;
  /** Why no pass may draw a proxy just now, as a phrase for users. */
  whyPaused(): string | null;
}
