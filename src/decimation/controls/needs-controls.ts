import {
  defaultSettings,
  dependsOnView,
  hasCallbacks,
  type DecimationOptions,
  type DecimationSettings,
} from "../options.js";

/** The options that switch on a control unless they have their default. */
const controlOptions: readonly (keyof DecimationOptions)[] = [
  "strategy",
  "keepQuadsWeight",
  "sharpness",
  "compactness",
  "redoMultiplier",
  "areaInfluence",
  "maxEdgeLength",
  "maxBoundaryShift",
  "maxAspectRatio",
  "maxAngleChangeDegrees",
  "touchNearBoundaryEdges",
  "touchBoundaryVertices",
  "vertexWeights",
  "creases",
  "symmetry",
  "region",
  "collapsibleEdges",
  "notFlippableEdges",
  "twinEdges",
  "quadrics",
  "returnQuadrics",
];

/** Whether the options need the script backend: controls are not compiled to WebAssembly. */
export function needsControls(options: DecimationOptions): boolean {
  const switchesOn = ([name, value]: [string, unknown]): boolean =>
    controlOptions.includes(name as keyof DecimationOptions)
      ? value !== undefined && value !== defaultSettings[name as keyof DecimationSettings]
      : name.startsWith("keep") && value === 1;
  return (
    hasCallbacks(options) ||
    (!!options.viewPosition && dependsOnView(options)) ||
    Object.entries(options).some(switchesOn)
  );
}
