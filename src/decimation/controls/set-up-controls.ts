import type { Companion } from "../loop/collapser.js";
import type { Control } from "./control.js";
import type { DecimationState } from "../loop/decimation-state.js";
import type { Work } from "../work.js";
import { maxBoundaryShift } from "./boundary-shift.js";
import { callbacks } from "./callbacks.js";
import { coverage } from "../loop/coverage.js";
import { delaunayFlips } from "./delaunay-flips.js";
import { EdgeFlipper } from "./edge-flipper.js";
import { maxEdgeLength, shortestEdgeFirst } from "./edge-lengths.js";
import { areaInfluence, redoMultiplier, sharpness } from "./emphasis.js";
import { keepQuads } from "./keep-quads.js";
import { pinKeptBorders } from "./kept-borders.js";
import { collapsibleEdges, creases, notFlippableEdges } from "./marked-edges.js";
import { mirrorMap } from "./mirror-map.js";
import { PairedCollapses } from "./paired-collapses.js";
import { regionAndBoundary } from "./region.js";
import { Symmetry } from "./symmetry.js";
import { aspectLimit, compactness } from "./triangle-shape.js";
import { twinEdges } from "./twin-edges.js";
import { vertexWeights } from "./vertex-weights.js";
import { viewTerms } from "./view-terms.js";

/** Each gives null when its option is off. They rank in this order, so the user's callback comes after our terms. */
const simpleControls = [
  shortestEdgeFirst,
  creases,
  keepQuads,
  compactness,
  vertexWeights,
  sharpness,
  areaInfluence,
  redoMultiplier,
  viewTerms,
  collapsibleEdges,
  notFlippableEdges,
  maxEdgeLength,
  maxBoundaryShift,
  aspectLimit,
  callbacks,
];

/** Pins the vertices that must stay, and returns `given` with the controls that the options switch on. */
export function* setUpControls(
  state: DecimationState,
  given: Control[],
): Work<{ controls: Control[]; companions: Companion[] }> {
  const { mesh } = state;
  yield* pinKeptBorders(mesh);
  const map = yield* mirrorMap(mesh);
  const symmetry = map && new Symmetry(state, map);
  const pairing = symmetry ?? twinEdges(mesh);
  const controls = [
    ...given,
    yield* regionAndBoundary(mesh),
    yield* coverage(state),
    ...simpleControls.map((create) => create(mesh)),
    pairing,
  ].filter((control) => control !== null);

  const flipper = new EdgeFlipper(state, controls);
  if (symmetry) yield* symmetry.mirrorDiagonals(flipper);
  const pairs = pairing && new PairedCollapses(state, pairing, controls);
  const companions = [pairs, delaunayFlips(state, flipper, pairs)].filter((companion) => companion !== null);
  return { controls, companions };
}
