import { didYouMean, mustBe } from "../base/input-errors.js";
import { resolveOptions } from "../decimation/resolve-options.js";
import { isCurve } from "./curve.js";
import { defaultLodSettings, settingRanges, type BuildOptions, type LodSettings } from "./settings.js";

const reservedBuildOptions = ["onProgress", "signal", "viewPosition", "pack", "returnQuadrics"];

export function checkObject(name: string, value: unknown): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) throw mustBe(name, "an object", value);
}

/** Checks build options, and gives the decimator's share with its defaults filled in. */
export function resolveBuild({ patches = "auto", ...options }: BuildOptions): BuildOptions {
  if (patches !== "auto" && typeof patches !== "boolean") throw mustBe("patches", 'true, false or "auto"', patches);
  return resolveOptions(options);
}

function checkBuild(value: unknown): void {
  checkObject("build", value);
  const reserved = Object.entries(value as object).find(
    ([name, option]) => option !== undefined && reservedBuildOptions.includes(name),
  );
  if (reserved) throw new TypeError(`build.${reserved[0]} is for the core's functions; the plugin sets it itself.`);
  resolveBuild(value as BuildOptions);
}

function checkNumber(name: keyof typeof settingRanges, value: unknown): void {
  const { min, max } = settingRanges[name];
  const nullable = defaultLodSettings[name] === null;
  if (typeof value === "number" ? value >= min && value <= max : nullable && value === null) return;
  throw mustBe(name, `a number from ${min} to ${max}${nullable ? " or null" : ""}`, value);
}

/** Throws unless `name` is one of the settings in `known`. */
export function checkSettingName(name: string, known: object): asserts name is keyof LodSettings {
  if (Object.hasOwn(known, name)) return;
  if (Object.hasOwn(defaultLodSettings, name)) throw new TypeError(`${name} is a setting of the scene, not of a node.`);
  throw new TypeError(`Unknown setting "${name}".${didYouMean(name, Object.keys(known))}`);
}

/** Throws if the setting cannot take `value`. Otherwise gives a copy that later edits of `value` do not reach. */
export function acceptSetting(name: keyof LodSettings, value: unknown): unknown {
  switch (name) {
    case "enabled":
    case "frozen":
    case "shadowLod":
    case "merge":
    case "impostors":
    case "animationLod":
      if (typeof value !== "boolean") throw mustBe(name, "true or false", value);
      return value;
    case "inViewCurve":
    case "outViewCurve":
      if (!isCurve(value)) {
        throw mustBe(name, "a function that gives numbers, or [x, y] points from 0 to 1 in order of x", value);
      }
      return typeof value === "function" ? value : Object.freeze(value.map((point) => Object.freeze([...point])));
    case "build":
      checkBuild(value);
      return Object.fromEntries(Object.entries(value as object).filter(([, option]) => option !== undefined));
    default:
      checkNumber(name, value);
      return value;
  }
}

/** Hands every write to `write`, also one to a misspelt name, which accessors would never see. */
function intercept<Target extends object>(
  target: Target,
  write: (name: string, value: unknown) => void,
  read: (name: string | symbol) => unknown,
): Target {
  const set = (_: Target, name: string | symbol, value?: unknown): boolean => (write(String(name), value), true);
  return new Proxy(target, { get: (_, name) => read(name), set, deleteProperty: set });
}

/** A scene's settings: plain values for our own loops, and a proxy for users that checks what they assign. */
export class LiveSettings {
  readonly values = { ...defaultLodSettings } as LodSettings;
  readonly proxy: LodSettings;
  readonly #build: BuildOptions = {};
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
    Object.assign(this.#build, this.values.build);
    const buildProxy = intercept(
      this.#build,
      (name, value) => this.assign({ build: { ...this.#build, [name]: value } }),
      (name) => Reflect.get(this.#build, name),
    );
    this.proxy = intercept(
      this.values,
      (name, value) => this.assign({ [name]: value }),
      (name) => (name === "build" ? buildProxy : Reflect.get(this.values, name)),
    );
  }

  /** Changes nothing unless every value is valid. */
  assign(changes: object): void {
    const accepted = Object.entries(changes).map(([name, value]) => {
      checkSettingName(name, defaultLodSettings);
      return [name, acceptSetting(name, value)] as const;
    });
    if (accepted.every(([name, value]) => this.values[name] === value)) return;
    Object.assign(this.values, Object.fromEntries(accepted));
    for (const name of Object.keys(this.#build)) delete this.#build[name as keyof BuildOptions];
    Object.assign(this.#build, this.values.build);
    this.#onChange();
  }
}
