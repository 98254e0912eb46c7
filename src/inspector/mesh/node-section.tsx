import { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { ReactElement } from "react";
import type { ProgressiveLod } from "../../index.js";
import { BuildControls } from "../controls/build-controls.js";
import { buildGroups } from "../controls/build-fields.js";
import { Group, Line, SwitchLine } from "../controls/lines.js";
import { otherLabels, qualitySettings, settingFields, zoneSettings } from "../controls/setting-fields.js";
import { CostLines, CurveLines, SettingLines, type SettingsTarget } from "../controls/setting-lines.js";
import { useSceneSize, useSettingChanges } from "../hooks.js";
import { Button, ButtonLine } from "../inspector-api.js";
import { MeshReportLines } from "./mesh-report.js";

interface NodeProps {
  lod: ProgressiveLod;
  node: TransformNode;
}

const labelsOf = (fields: object): Record<string, string> =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.label]));
const settingLabels: Record<string, string> = { ...labelsOf(settingFields), ...otherLabels };
const buildLabels = labelsOf(Object.assign({}, ...Object.values(buildGroups)));

/** A line with a reset button for each setting that the node overrides. `built` is the node that has its build options. */
function OverrideList({ lod, node, built }: NodeProps & { built: TransformNode }): ReactElement | null {
  const names = Object.keys(lod.getOverrides(node)).filter((name) => name !== "build");
  const resets: [label: string, reset: () => void][] = [
    ...names.map((name): [string, () => void] => [
      settingLabels[name],
      () => lod.configure(node, { [name]: undefined }),
    ]),
    ...Object.keys(lod.getOverrides(built).build ?? {}).map((name): [string, () => void] => [
      `Build${built === node ? "" : " of its source"}: ${buildLabels[name] ?? name}`,
      () => lod.configure(built, { build: { [name]: undefined } }),
    ]),
  ];
  const resetAll = (): void => {
    lod.resetOverrides(node);
    if (built !== node) lod.configure(built, { build: undefined });
  };
  if (resets.length === 0) return null;
  return (
    <>
      {resets.map(([label, reset]) => (
        <Line key={label} label={`${label} is overridden`}>
          <Button label="Reset" appearance="subtle" onClick={reset} />
        </Line>
      ))}
      <ButtonLine label="Reset all overrides" onClick={resetAll} />
    </>
  );
}

/** The section in the properties of a mesh, or of a node whose settings its descendants inherit. */
export function NodeSection({ lod, node }: NodeProps): ReactElement {
  useSettingChanges(lod);
  const sceneSize = useSceneSize(lod);
  const values = lod.getSettings(node);
  const target: SettingsTarget = { values, sceneSize, change: (changes) => lod.configure(node, changes) };
  const mesh = node instanceof AbstractMesh && node.getTotalVertices() > 0 ? node : null;
  // An instance draws from its source's levels.
  const built = mesh && "sourceMesh" in mesh ? (mesh.sourceMesh as AbstractMesh) : node;
  return (
    <>
      {mesh && <MeshReportLines lod={lod} mesh={mesh} />}
      <SwitchLine
        label="Exclude"
        description="Draws this node and its descendants in full, and builds nothing for them."
        value={lod.isExcluded(node)}
        onChange={(excluded) => (excluded ? lod.exclude(node) : lod.include(node))}
      />
      <Group label="Overrides" description="Settings for this node and its descendants, in place of the scene's.">
        <>
          <SwitchLine
            label={otherLabels.enabled}
            value={values.enabled}
            onChange={(enabled) => target.change({ enabled })}
          />
          <SettingLines names={[...qualitySettings, ...zoneSettings]} target={target} />
          <CostLines target={target} />
          <CurveLines target={target} />
        </>
      </Group>
      <Group label="Build" description="A change builds new levels in the background. The old ones draw meanwhile.">
        <BuildControls
          options={lod.getSettings(built).build}
          size={mesh?.getRawBoundingInfo().diagonalLength || sceneSize}
          change={(build) => lod.configure(built, { build })}
        />
      </Group>
      <OverrideList lod={lod} node={node} built={built} />
    </>
  );
}
