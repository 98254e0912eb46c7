// The Inspector reads a mesh's occlusion settings without importing them, and logs errors if nothing else has.
import "@babylonjs/core/Engines/AbstractEngine/abstractEngine.query.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { IDisposable, Scene } from "@babylonjs/core/scene.js";
import { ShowInspector, type InspectorToken } from "@babylonjs/inspector";
import type { ReactElement } from "react";
import { mustBe } from "../base/input-errors.js";
import { ProgressiveLod } from "../index.js";
import { usePolled } from "./hooks.js";
import * as api from "./inspector-api.js";
import { NodeSection } from "./mesh/node-section.js";
import { ScenePane } from "./scene/scene-pane.js";

/** An entry of `ShowInspector`'s `serviceDefinitions`. */
export interface InspectorServiceDefinition {
  friendlyName: string;
  consumes?: symbol[];
  factory(...services: never[]): Partial<IDisposable> | void;
}

/** Passed on to `ShowInspector`, as is any other option that it has. */
export interface LodInspectorOptions {
  /** Services of your own, to run beside ours. */
  serviceDefinitions?: readonly InspectorServiceDefinition[];
  /** Default: the canvas's parent. */
  containerElement?: HTMLElement;
  themeMode?: "system" | "light" | "dark";
  [option: string]: unknown;
}

const TITLE = "Level of Detail";
const HIGHLIGHT_DELAY_MILLISECONDS = 50;

const useLod = (scene: Scene | null): ProgressiveLod | null =>
  usePolled(() => scene && ProgressiveLod.FromScene(scene));

const PaneIcon = (): ReactElement => (
  <svg width="1em" height="1em" viewBox="0 0 20 20" fill="none" stroke="currentColor" strokeLinejoin="round">
    <path d="M10 3 18 17H2ZM6 10h8l-4 7ZM4 13.5h4L6 17Z" />
  </svg>
);

function addLodPanes(
  shell: api.ShellService,
  properties: api.PropertiesService,
  selection: api.SelectionService,
  context: api.SceneContext,
): IDisposable {
  const select = (node: TransformNode): void => {
    selection.selectedEntity = node;
    // Showing another node clears the highlight, so that has to happen first.
    setTimeout(() => properties.highlightSections([TITLE]), HIGHLIGHT_DELAY_MILLISECONDS);
  };
  const Pane = (): ReactElement => {
    const lod = useLod(context.currentScene);
    if (lod) return <ScenePane lod={lod} select={select} />;
    return <api.MessageBar intent="info" message="This scene has no ProgressiveLod. Add new ProgressiveLod(scene)." />;
  };
  const Section = ({ context: node }: { context: TransformNode }): ReactElement | null => {
    const lod = useLod(node.getScene());
    return lod && <NodeSection key={node.uniqueId} lod={lod} node={node} />;
  };

  const registrations = [
    shell.addSidePane({
      key: TITLE,
      title: TITLE,
      icon: PaneIcon,
      content: Pane,
      horizontalLocation: "right",
      verticalLocation: "top",
      order: 150,
      teachingMoment: false,
    }),
    properties.addSection({ identity: TITLE, order: 0.5 }),
    properties.addSectionContent({
      key: TITLE,
      predicate: (entity): entity is TransformNode =>
        entity instanceof TransformNode && ProgressiveLod.FromScene(entity.getScene()) !== null,
      content: [{ section: TITLE, component: Section }],
    }),
  ];
  return { dispose: () => registrations.forEach((registration) => registration.dispose()) };
}

/**
 * Adds the Level of Detail pane, and a section to each node's properties, for the inspected scene's plugin.
 *
 * @example
 * ShowInspector(scene, { serviceDefinitions: [LodServiceDefinition] });
 */
export const LodServiceDefinition: InspectorServiceDefinition = {
  friendlyName: "Progressive LOD",
  consumes: [
    api.ShellServiceIdentity,
    api.PropertiesServiceIdentity,
    api.SelectionServiceIdentity,
    api.SceneContextIdentity,
  ],
  factory: addLodPanes,
};

const paneOpener: InspectorServiceDefinition = {
  friendlyName: "Progressive LOD pane opener",
  consumes: [api.ShellServiceIdentity],
  factory: (shell: api.ShellService) => shell.sidePanes.find(({ key }) => key === TITLE)?.select(),
};

/** Opens Babylon's Inspector with the Level of Detail pane showing. Dispose of the result to close it. */
export function showLodInspector(lod: ProgressiveLod, options: LodInspectorOptions = {}): InspectorToken {
  if (!(lod instanceof ProgressiveLod)) throw mustBe("lod", "a ProgressiveLod", lod);
  const serviceDefinitions = [LodServiceDefinition, ...(options.serviceDefinitions ?? []), paneOpener];
  return ShowInspector(lod.scene, { disableTeachingMoments: true, ...options, serviceDefinitions });
}
