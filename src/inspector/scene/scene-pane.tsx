import type { ReactElement } from "react";
import { presets, type ProgressiveLod } from "../../index.js";
import { TriangleHistory } from "../charts/triangle-history.js";
import { ZoneDiagram } from "../charts/zone-diagram.js";
import { BuildControls } from "../controls/build-controls.js";
import { ChoiceLine, SwitchLine } from "../controls/lines.js";
import {
  budgetSettings,
  otherLabels,
  qualitySettings,
  sceneQualitySettings,
  zoneSettings,
} from "../controls/setting-fields.js";
import { CostLines, CurveLines, SettingLines, type SettingsTarget } from "../controls/setting-lines.js";
import { useSceneSize, useSettingChanges } from "../hooks.js";
import { Accordion, AccordionSection } from "../inspector-api.js";
import { matchingPreset, type PresetName } from "../settings-code.js";
import { DebugControls } from "./debug-controls.js";
import { CostliestMeshes, SkippedMeshes, type ListProps } from "./mesh-lists.js";
import { BakedLevels, CopySettings } from "./saving.js";
import { BudgetStatus, PassLines, Status } from "./status.js";

const presetLabels: Record<PresetName, string> = {
  default: "Default",
  screenError: "Screen error",
  openWorld: "Open world",
  game: "Game",
  sPolyReduce: "sPolyReduce",
};

/** Lengths in build options are in mesh units, and a mesh is taken to be this share of its scene. */
const MESH_SHARE = 0.1;

function PresetLine({ lod }: { lod: ProgressiveLod }): ReactElement {
  const current = matchingPreset(lod.settings);
  const labels = current ? presetLabels : { ...presetLabels, custom: "Custom" };
  return (
    <ChoiceLine
      label="Preset"
      description="Replaces the quality, zone and curve settings. The build options stay, so nothing is built again."
      options={Object.entries(labels).map(([value, label]) => ({ value, label }))}
      value={current ?? "custom"}
      onChange={(name) => lod.applyPreset(presets[name as PresetName])}
    />
  );
}

export function ScenePane({ lod, select }: ListProps): ReactElement {
  useSettingChanges(lod);
  const { settings } = lod;
  const sceneSize = useSceneSize(lod);
  const target: SettingsTarget = { values: settings, sceneSize, change: (changes) => Object.assign(settings, changes) };
  return (
    <Accordion>
      <AccordionSection title="Overview">
        <SwitchLine
          label={otherLabels.enabled}
          value={settings.enabled}
          onChange={(enabled) => target.change({ enabled })}
        />
        <TriangleHistory lod={lod} />
        <Status lod={lod} />
      </AccordionSection>
      <AccordionSection title="Quality">
        <PresetLine lod={lod} />
        <SettingLines names={[...sceneQualitySettings, ...qualitySettings]} target={target} />
      </AccordionSection>
      <AccordionSection title="Draws and culling">
        <CostLines target={target} />
      </AccordionSection>
      <AccordionSection title="Zones">
        <ZoneDiagram lod={lod} />
        <SettingLines names={zoneSettings} target={target} />
      </AccordionSection>
      <AccordionSection title="Curves">
        <CurveLines target={target} />
      </AccordionSection>
      <AccordionSection title="Debug views">
        <DebugControls lod={lod} />
      </AccordionSection>
      <AccordionSection title="Budget">
        <SettingLines names={budgetSettings} target={target} />
        <BudgetStatus lod={lod} />
      </AccordionSection>
      <AccordionSection title="Triangles by pass">
        <PassLines lod={lod} />
      </AccordionSection>
      <AccordionSection title="Costliest meshes">
        <CostliestMeshes lod={lod} select={select} />
      </AccordionSection>
      <AccordionSection title="Skipped meshes">
        <SkippedMeshes lod={lod} select={select} />
      </AccordionSection>
      <AccordionSection title="Build" collapseByDefault>
        <SettingLines names={["minTriangles"]} target={target} />
        <BuildControls
          options={settings.build}
          size={sceneSize * MESH_SHARE}
          change={(changes) => target.change({ build: { ...settings.build, ...changes } })}
        />
      </AccordionSection>
      <AccordionSection title="Save">
        <CopySettings lod={lod} />
        <BakedLevels lod={lod} />
      </AccordionSection>
    </Accordion>
  );
}
