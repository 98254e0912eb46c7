import { checkFinite, checkIndices, checkPerVertex, isList, didYouMean, mustBe } from "../base/input-errors.js";
import type { NumberArray } from "../base/number-array.js";
import { optionRules, type OptionRule } from "./option-rules.js";
import {
  defaultSettings,
  dependsOnView,
  wholeMeshOptions,
  type DecimationOptions,
  type MeshControls,
  type ResolvedOptions,
  type SymmetryPlane,
} from "./options.js";

export { optionRules, type OptionRule };

function isVector(value: unknown, length: number): value is number[] {
  return isList(value) && value.length === length && Array.from(value).every(Number.isFinite);
}

function isSymmetry(value: unknown): boolean {
  if (value === "auto") return true;
  const { plane, tolerance = 0, ...others } = Object(value) as SymmetryPlane;
  const hasNormal = isVector(plane, 4) && Math.hypot(plane[0], plane[1], plane[2]) > 0;
  return hasNormal && Number.isFinite(tolerance) && tolerance >= 0 && Object.keys(others).length === 0;
}

/** Whether `value` passes `rule`, and what would. */
function judge(rule: OptionRule, value: unknown): [passes: boolean, expected: string] {
  switch (rule.kind) {
    case "number": {
      const { min, max, integer, or } = rule;
      const inRange = typeof value === "number" && value >= min && value <= max && !(integer && value % 1);
      const alternative = or === undefined ? "" : ` or ${JSON.stringify(or)}`;
      return [inRange || value === or, `a ${integer ? "whole " : ""}number from ${min} to ${max}${alternative}`];
    }
    case "choice":
      return [rule.choices.includes(value as string), `one of "${rule.choices.join('", "')}"`];
    case "boolean":
    case "function":
      return [typeof value === rule.kind, `a ${rule.kind}`];
    case "list":
      return [isList(value), "an array of numbers"];
    case "faceLists":
      return [Array.isArray(value) && value.every(isList), "an array of arrays of face indices"];
    case "point":
      return [isVector(value, 3), "[x, y, z]"];
    case "symmetry":
      return [
        isSymmetry(value),
        '"auto" or { plane: [a, b, c, d], tolerance? } with a, b or c not 0 and tolerance >= 0',
      ];
    case "signal":
      return [typeof Object(value).throwIfAborted === "function", "an AbortSignal"];
  }
}

/** Throws if one option is unknown or has a value that it cannot take. `undefined` stands for the default. */
export function checkOption(name: string, value: unknown): void {
  if (!Object.hasOwn(optionRules, name)) {
    throw new TypeError(`Unknown option "${name}".${didYouMean(name, Object.keys(optionRules))}`);
  }
  if (value === undefined) return;
  const [passes, expected] = judge(optionRules[name as keyof DecimationOptions], value);
  if (!passes) throw mustBe(name, expected, value);
}

function findContradiction(options: ResolvedOptions): string | undefined {
  const needsWhole = wholeMeshOptions.find((name) => options[name]);
  if (needsWhole && (options.partFaces || (options.parts !== "auto" && options.parts > 1))) {
    return `${needsWhole} needs the mesh in one piece, but ${options.partFaces ? "partFaces" : "parts"} splits it.`;
  }
  if (options.partFaces && options.parts !== "auto") {
    return `parts is ${options.parts}, but partFaces already gives the parts. Set only one of them.`;
  }
  if (options.symmetry && options.twinEdges) {
    return "symmetry and twinEdges both pair edges. Set only one of them.";
  }
  if (options.symmetryTolerance > 0 && !options.symmetry) return "symmetryTolerance has no effect without symmetry.";
  if (options.reductionOf === "region" && !options.region) return 'reductionOf is "region", but there is no region.';
  if (options.invertVertexWeights && !options.vertexWeights) {
    return "invertVertexWeights is true, but there are no vertexWeights to invert.";
  }
  if (options.boundaryVertices && options.touchBoundaryVertices && options.touchNearBoundaryEdges) {
    return "boundaryVertices has no effect unless touchBoundaryVertices or touchNearBoundaryEdges is false.";
  }
}

/** Fills in the defaults. Throws on an option that is unknown, out of range or at odds with another. */
export function resolveOptions(options: DecimationOptions = {}): ResolvedOptions {
  if (typeof options !== "object" || options === null || isList(options)) throw mustBe("options", "an object", options);
  const entries = Object.entries(options);
  for (const [name, value] of entries) checkOption(name, value);
  const resolved = { ...defaultSettings, ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)) };
  const contradiction = findContradiction(resolved);
  if (contradiction) throw new TypeError(contradiction);
  return resolved;
}

/** For the core's entry points only: the plugin takes the eye from the camera. */
export function checkViewPosition(options: DecimationOptions): void {
  if (dependsOnView(options) && !options.viewPosition) {
    throw new TypeError("contourImportance and backFacingMultiplier need a viewPosition: the eye, in mesh space.");
  }
}

function checkWeights(name: string, weights: NumberArray): void {
  for (let at = 0; at < weights.length; at++) {
    if (weights[at] < 0 || weights[at] > 1) throw mustBe(`${name}[${at}]`, "a number from 0 to 1", weights[at]);
  }
}

function checkPartFaces(partFaces: readonly NumberArray[], faceCount: number): void {
  const owners = new Int32Array(faceCount).fill(-1);
  partFaces.forEach((faces, part) => {
    checkIndices(`partFaces[${part}]`, faces, faceCount);
    for (let at = 0; at < faces.length; at++) {
      const owner = owners[faces[at]];
      if (owner >= 0 && owner !== part) {
        throw new RangeError(`partFaces must not overlap, but face ${faces[at]} is in parts ${owner} and ${part}.`);
      }
      owners[faces[at]] = part;
    }
  });
}

/** Throws if a list among the options does not fit the mesh. For polygon input, `faceCount` counts polygons. */
export function checkMeshControls(options: MeshControls, vertexCount: number, faceCount: number): void {
  for (const [name, rule] of Object.entries(optionRules)) {
    const list = options[name as keyof MeshControls];
    if (rule.kind !== "list" || !isList(list)) continue;
    if (rule.of === "vertices" || rule.of === "faces") {
      if (list.length % rule.stride) throw mustBe(`${name}.length`, `a multiple of ${rule.stride}`, list.length);
      checkIndices(name, list, rule.of === "faces" ? faceCount : vertexCount);
    } else {
      checkPerVertex(name, list, [rule.stride], vertexCount);
      checkFinite(name, list);
      if (rule.of === "weights") checkWeights(name, list);
    }
  }
  if (options.partFaces) checkPartFaces(options.partFaces, faceCount);
}
