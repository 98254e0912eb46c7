import type { Node } from "@babylonjs/core/node.js";
import { acceptSetting, checkObject, checkSettingName, resolveBuild } from "../../selection/live-settings.js";
import {
  defaultNodeSettings,
  withBias,
  type BuildOptions,
  type LodSettings,
  type NodeSettings,
} from "../../selection/settings.js";
import { Rule } from "../../selection/zones.js";
import { masterOf } from "../internals/members.js";
import { haveSameEntries } from "../levels/lod-cache.js";
import { NodeCopies } from "./node-copies.js";

/** What has been said about one node. */
export interface NodeRecord {
  overrides: Partial<NodeSettings>;
  /** False includes a node below an excluded one. */
  excluded?: boolean;
}

const FULL_DETAIL = /* @__PURE__ */ new Rule({ ...defaultNodeSettings, forcedReduction: 0 });

function leavesOut(settings: Partial<NodeSettings>): boolean {
  const { minScreenSize, shadowLod, merge, animationLod, drawDistance = Infinity } = settings;
  return !!(minScreenSize || shadowLod || merge || animationLod) || drawDistance < Infinity;
}

/** The settings in force below one chain of configured nodes. All meshes below the same chain share it. */
export class InheritedSettings {
  settings!: NodeSettings;
  /** Replaced only when its values change, so that hysteresis outlives unrelated changes. */
  askedRule!: Rule;
  /** That, or one that forces the source where levels are not drawn. */
  rule!: Rule;
  /** With defaults filled in, and likewise replaced only on a change. */
  build!: BuildOptions;
  /** Set if options from different nodes contradict each other. */
  buildError: string | null = null;
  excluded = false;
  /** Whether levels are drawn. */
  reduces = true;
  version = -1;
  readonly children = new WeakMap<Node, InheritedSettings>();

  update(settings: NodeSettings, excluded: boolean, bias: number, version: number): void {
    const biased = withBias(settings, bias);
    this.settings = settings;
    this.excluded = excluded;
    this.reduces = settings.enabled && !excluded;
    this.version = version;
    if (!this.askedRule?.matches(biased)) this.askedRule = new Rule(biased);
    this.rule = this.reduces ? this.askedRule : FULL_DETAIL;
    this.buildError = null;
    try {
      const build = resolveBuild(settings.build);
      if (!this.build || !haveSameEntries(build, this.build)) this.build = build;
    } catch (error) {
      this.buildError = (error as Error).message;
    }
  }
}

/** Keeps the overrides of nodes, and works out the settings that apply to each. */
export class NodeSettingsTree {
  /** Rises with every change of a setting or an override. */
  version = 0;
  /** Until a node is configured, no mesh needs to look at its ancestors. */
  hasOverrides = false;
  #hasCullingOverride = false;
  readonly #records = new WeakMap<Node, NodeRecord>();
  readonly #root = new InheritedSettings();
  readonly #sceneSettings: LodSettings;
  readonly copies = new NodeCopies((original, copy) => {
    const record = this.#records.get(original);
    // The copy is new, so nothing that has been worked out is stale.
    if (record && !this.#records.has(copy)) this.#store(copy, record);
  });

  constructor(sceneSettings: LodSettings) {
    this.#sceneSettings = sceneSettings;
  }

  /** Whether any node may be left out of a pass, also if it has no levels. */
  get culls(): boolean {
    return this.#hasCullingOverride || leavesOut(this.#sceneSettings);
  }

  get root(): InheritedSettings {
    if (this.#root.version !== this.version) {
      const entries = Object.keys(defaultNodeSettings).map((name) => [name, Reflect.get(this.#sceneSettings, name)]);
      this.#root.update(Object.fromEntries(entries) as NodeSettings, false, this.#sceneSettings.lodBias, this.version);
    }
    return this.#root;
  }

  /** An instance takes its source's overrides after those of its own ancestors, and before its own. An artist's level takes its master's. */
  of(node: Node): InheritedSettings {
    if (!this.hasOverrides) return this.root;
    const master = masterOf(node);
    if (master) return this.#below(this.of(master), node);
    const source = (node as Node & { sourceMesh?: Node }).sourceMesh;
    const inherited = node.parent ? this.of(node.parent) : this.root;
    return this.#below(source ? this.#below(inherited, source) : inherited, node);
  }

  #below(parent: InheritedSettings, node: Node): InheritedSettings {
    const record = this.#records.get(node);
    if (!record) return parent;
    let below = parent.children.get(node);
    if (!below) parent.children.set(node, (below = new InheritedSettings()));
    if (below.version !== this.version) {
      const build = { ...parent.settings.build, ...record.overrides.build };
      below.update(
        { ...parent.settings, ...record.overrides, build },
        record.excluded ?? parent.excluded,
        this.#sceneSettings.lodBias,
        this.version,
      );
    }
    return below;
  }

  recordOf(node: Node): Readonly<NodeRecord> | undefined {
    return this.#records.get(node);
  }

  setRecord(node: Node, record: NodeRecord): void {
    this.#store(node, record);
    this.hasOverrides = true;
    this.#hasCullingOverride ||= leavesOut(record.overrides);
    this.version++;
  }

  /** A record is never changed, only replaced, so a copy can start with its original's. */
  #store(node: Node, record: NodeRecord): void {
    if (record.excluded === undefined && Object.keys(record.overrides).length === 0) {
      this.#records.delete(node);
      this.copies.forget(node);
    } else {
      this.#records.set(node, record);
      this.copies.watch(node);
    }
  }

  /** Changes nothing unless every value is valid. `undefined` removes an override. */
  configure(node: Node, changes: Partial<NodeSettings>): void {
    checkObject("overrides", changes);
    const record = this.#records.get(node);
    const overrides: Record<string, unknown> = { ...record?.overrides };
    for (const [name, value] of Object.entries(changes)) {
      checkSettingName(name, defaultNodeSettings);
      if (value === undefined) delete overrides[name];
      else overrides[name] = name === "build" ? this.#mergeBuild(node, value) : acceptSetting(name, value);
    }
    if (overrides.build && Object.keys(overrides.build).length === 0) delete overrides.build;
    this.setRecord(node, { ...record, overrides });
  }

  /** Options may depend on inherited ones, so the whole is checked. */
  #mergeBuild(node: Node, changes: unknown): BuildOptions {
    checkObject("build", changes);
    if ("sourceMesh" in node)
      throw new TypeError("An instance draws its source's levels. Set build on its sourceMesh.");
    const merged = Object.entries({ ...this.#records.get(node)?.overrides.build, ...(changes as BuildOptions) });
    const own = Object.fromEntries(merged.filter(([, value]) => value !== undefined));
    acceptSetting("build", { ...(node.parent ? this.of(node.parent) : this.root).settings.build, ...own });
    return own;
  }

  setExcluded(node: Node, excluded: boolean): void {
    const overrides = this.#records.get(node)?.overrides ?? {};
    this.setRecord(node, { overrides });
    if (excluded || this.of(node).excluded) this.setRecord(node, { overrides, excluded });
  }
}
