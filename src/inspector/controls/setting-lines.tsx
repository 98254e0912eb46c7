import type { ReactElement } from "react";
import { settingRanges, type LodSettings, type NodeSettings } from "../../selection/settings.js";
import { CurveEditor } from "../charts/curve-editor.js";

import { SwitchLine } from "./lines.js";
import { NumberLine } from "./number-line.js";
import { costSettings, otherLabels, settingFields, type NumberSetting } from "./setting-fields.js";

/** The settings of the scene or of one node, and the way to change them. */
export interface SettingsTarget {
  values: NodeSettings & Partial<LodSettings>;
  change: (changes: Partial<LodSettings>) => void;
  sceneSize: number;
}

export function SettingLines({
  names,
  target,
}: {
  names: readonly NumberSetting[];
  target: SettingsTarget;
}): ReactElement {
  return (
    <>
      {names.map((name) => (
        <NumberLine
          key={name}
          field={settingFields[name]}
          valid={settingRanges[name]}
          size={target.sceneSize}
          value={target.values[name]}
          onChange={(value) => target.change({ [name]: value })}
          settle={name === "minTriangles"}
        />
      ))}
    </>
  );
}

const costSwitches = [
  ["shadowLod", "A shadow map leaves out casters that it cannot see, and a far cascade draws near ones coarsely."],
  ["merge", "Meshes and instances that stand still are drawn together, a cell at a time."],
  ["impostors", "What is small on screen is drawn as two triangles with a picture of it, where that pays."],
  ["animationLod", "Skeletons and morph targets are posed only as often as their motion on screen needs."],
] as const;

export function CostLines({ target }: { target: SettingsTarget }): ReactElement {
  return (
    <>
      <SettingLines names={costSettings} target={target} />
      {costSwitches.map(([name, help]) => (
        <SwitchLine
          key={name}
          label={otherLabels[name]}
          description={help}
          value={target.values[name]}
          onChange={(value) => target.change({ [name]: value })}
        />
      ))}
    </>
  );
}

export function CurveLines({ target: { values, change } }: { target: SettingsTarget }): ReactElement {
  const spans = {
    inViewCurve: [values.nearThreshold, values.farThreshold],
    outViewCurve: [0, values.nearCamDistance],
  };
  return (
    <>
      {(["inViewCurve", "outViewCurve"] as const).map((name) => (
        <CurveEditor
          key={name}
          label={otherLabels[name]}
          curve={values[name]}
          ends={spans[name]}
          height={values.maxReduction}
          onChange={(curve) => change({ [name]: curve })}
        />
      ))}
    </>
  );
}
