import { acceptSetting, checkSettingName } from "./check-settings.js";
import { defaultLodSettings, type BuildOptions, type LodSettings } from "./settings.js";

/** Hands every write to `write`, also one to a misspelt name, which accessors would never see. */
function intercept<Target extends object>(
  target: Target,
  write: (name: string, value: unknown) => void,
  read: (name: string | symbol) => unknown,
): Target {
  const set = (_: Target, name: string | symbol, value?: unknown): boolean => (write(String(name), value), true);
  return new Proxy(target, { get: (_, name) => read(name), set, deleteProperty: set });
}

/** A scene's settings: plain values for our own loops, and a face for users that checks what they assign. */
export class LiveSettings {
  readonly values = { ...defaultLodSettings } as LodSettings;
  readonly face: LodSettings;
  readonly #build: BuildOptions = {};
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
    Object.assign(this.#build, this.values.build);
    const buildFace = intercept(
      this.#build,
      (name, value) => this.assign({ build: { ...this.#build, [name]: value } }),
      (name) => Reflect.get(this.#build, name),
    );
    this.face = intercept(
      this.values,
      (name, value) => this.assign({ [name]: value }),
      (name) => (name === "build" ? buildFace : Reflect.get(this.values, name)),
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
