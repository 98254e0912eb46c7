import type { ReactElement } from "react";
import { getDebugViews, type DebugViews, type ProgressiveLod, type TintMode } from "../../index.js";
import { Legend } from "../charts/chart.js";
import { ChoiceLine, SwitchLine } from "../controls/lines.js";
import { otherLabels } from "../controls/setting-fields.js";
import { usePolled, useRender } from "../hooks.js";

const tints = [
  { label: "None", value: "" },
  { label: "By level", value: "level" },
  { label: "By zone", value: "zone" },
  { label: "By cell", value: "cell" },
];

export function DebugControls({ lod }: { lod: ProgressiveLod }): ReactElement {
  const views = getDebugViews(lod);
  usePolled(() => `${views.tint} ${views.showZones}`);
  const render = useRender();
  const change = (changes: Partial<DebugViews>): void => {
    Object.assign(views, changes);
    render();
  };
  return (
    <>
      <ChoiceLine
        label="Tint"
        description="Colours each mesh by the share of its triangles that is drawn, by its zone, or by its cell."
        options={tints}
        value={views.tint ?? ""}
        onChange={(tint) => change({ tint: (tint as TintMode) || null })}
      />
      {views.tint && <Legend entries={views.legend} />}
      <SwitchLine
        label="Show zones"
        description="Draws the zones in the scene. Freeze the camera and fly up to see them whole."
        value={views.showZones}
        onChange={(showZones) => change({ showZones })}
      />
      <SwitchLine
        label={otherLabels.frozen}
        description="Keeps the levels as they are, so that you can fly round and see what was chosen."
        value={lod.settings.frozen}
        onChange={(frozen) => (lod.settings.frozen = frozen)}
      />
    </>
  );
}
