import { makeStyles, tokens } from "@fluentui/react-components";
import { useEffect, useState, type ReactElement } from "react";
import { workingsOf } from "../../babylon/scene/workings.js";
import type { ProgressiveLod } from "../../index.js";
import { ButtonLine, FileUploadLine, MessageBar } from "../inspector-api.js";
import { formatBytes, formatCount } from "../numbers.js";
import { settingsCode } from "../settings-code.js";

const BAKED_FILE_NAME = "scene.lod";

const useStyles = makeStyles({
  code: {
    maxHeight: "180px",
    margin: `${tokens.spacingVerticalXS} 0`,
    padding: tokens.spacingHorizontalS,
    overflow: "auto",
    borderRadius: tokens.borderRadiusMedium,
    backgroundColor: tokens.colorNeutralBackground3,
    font: `${tokens.fontSizeBase200} / 1.4 ${tokens.fontFamilyMonospace}`,
    userSelect: "all",
  },
});

/** An action that went through, but did not do what the user meant. */
class Shortfall extends Error {}

/** Runs an action and gives a bar with what it returned or threw, for as long as its `subject` stays the same. */
function useOutcome(subject = ""): [ReactElement | undefined, (action: () => Promise<string>) => Promise<void>] {
  const [outcome, setOutcome] = useState<ReactElement>();
  useEffect(() => setOutcome(undefined), [subject]);
  const run = async (action: () => Promise<string>): Promise<void> => {
    try {
      const message = await action();
      setOutcome(<MessageBar key={message} intent="success" message={message} />);
    } catch (error) {
      const { message } = error as Error;
      setOutcome(
        <MessageBar key={message} intent={error instanceof Shortfall ? "warning" : "error"} message={message} />,
      );
    }
  };
  return [outcome, run];
}

export function CopySettings({ lod }: { lod: ProgressiveLod }): ReactElement {
  const code = settingsCode(lod.settings);
  const [outcome, run] = useOutcome(code);
  const copy = async (): Promise<string> => {
    try {
      await navigator.clipboard.writeText(code);
      return "Copied.";
    } catch (cause) {
      throw new Error("The browser refused access to the clipboard. Copy the code above by hand.", { cause });
    }
  };
  return (
    <>
      <pre className={useStyles().code}>{code}</pre>
      <ButtonLine label="Copy settings" onClick={() => run(copy)} />
      {outcome}
    </>
  );
}

export function BakedLevels({ lod }: { lod: ProgressiveLod }): ReactElement {
  const [outcome, run] = useOutcome();
  const save = async (): Promise<string> => {
    const file = new Blob([(await lod.exportBaked()) as BlobPart]);
    const href = URL.createObjectURL(file);
    Object.assign(document.createElement("a"), { href, download: BAKED_FILE_NAME }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
    return `Exported ${BAKED_FILE_NAME}, ${formatBytes(file.size)}.`;
  };
  const load = async (file: File): Promise<string> => {
    await lod.loadBaked(await file.arrayBuffer());
    const { queue, meshes } = workingsOf(lod);
    const keys = new Set<unknown>(queue.latestBakedKeys);
    if (keys.size === 0) throw new Shortfall(`${file.name} holds no levels.`);
    await lod.whenReady();
    const built = meshes.flatMap(({ wanted }) => wanted?.base.stored ?? []);
    const fitting = built.filter(({ key }) => keys.has(key)).length;
    if (fitting === 0)
      throw new Shortfall(
        `${file.name} fits no mesh here. It was baked from other models, or with other build options.`,
      );
    return `Loaded ${file.name}. It fits ${formatCount(fitting)} of the ${formatCount(built.length)} meshes with levels.`;
  };
  return (
    <>
      <ButtonLine label="Export baked levels" onClick={() => run(save)} />
      <FileUploadLine label="Load baked levels" accept=".lod" onClick={(files) => run(() => load(files[0]))} />
      {outcome}
    </>
  );
}
