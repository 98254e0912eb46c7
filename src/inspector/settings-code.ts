import { isList } from "../base/input-errors.js";
import { defaultSettings } from "../decimation/options.js";
import { defaultLodSettings, presets, type LodSettings } from "../selection/settings.js";

export type PresetName = keyof typeof presets;

function toCode(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return functionCode(String(value));
  if (isList(value)) return `[${Array.from(value, toCode).join(", ")}]`;
  if (typeof value !== "object" || value === null) return String(value);
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${toCode(field)}`);
  return fields.length > 0 ? `{ ${fields.join(", ")} }` : "{}";
}

/** A method prints as `name(t) {…}`, which is no expression. */
const functionCode = (source: string): string =>
  /^(?!function\b)[\w$]+\s*\(/.test(source) ? `function ${source}` : source;

/** Build options that only restate a default make no difference. */
function comparable(name: string, value: unknown): string {
  if (name !== "build") return toCode(value);
  const defaults: Record<string, unknown> = defaultSettings;
  return toCode(
    Object.entries(value as object)
      .filter(([option, given]) => given !== defaults[option])
      .sort(),
  );
}

function differences(settings: LodSettings, base: object): [string, unknown][] {
  const values: Record<string, unknown> = { ...settings };
  return Object.entries(base)
    .filter(([name, value]) => comparable(name, value) !== comparable(name, values[name]))
    .map(([name]) => [name, values[name]]);
}

const presetNames = Object.keys(presets) as PresetName[];

/** The preset whose every value the settings have, build options aside. */
export function matchingPreset(settings: LodSettings): PresetName | undefined {
  return presetNames.find((name) => differences(settings, presets[name]).every(([setting]) => setting === "build"));
}

/** A constructor call that gives these settings: the nearest preset, and what differs from it. */
export function settingsCode(settings: LodSettings): string {
  const [{ name, changes }] = presetNames
    // Being frozen is a way of looking at the scene, not a setting to ship.
    .map((name) => ({
      name,
      changes: differences({ ...settings, frozen: false }, { ...defaultLodSettings, ...presets[name] }),
    }))
    .sort((a, b) => a.changes.length - b.changes.length);
  const lines = changes.map(([setting, value]) => `  ${setting}: ${toCode(value)},\n`);
  if (name !== "default") lines.unshift(`  ...presets.${name},\n`);
  return lines.length > 0 ? `new ProgressiveLod(scene, {\n${lines.join("")}});` : "new ProgressiveLod(scene);";
}
