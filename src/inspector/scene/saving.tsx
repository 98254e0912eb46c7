import { makeStyles, tokens } from "@fluentui/react-components";
import { useState, type ReactElement } from "react";
import type { ProgressiveLod } from "../../index.js";
import { ButtonLine, FileUploadLine, MessageBar } from "../inspector-api.js";
import { formatBytes } from "../numbers.js";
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

/** Runs an action and gives a bar with what it returned or threw. */
function useOutcome(): [ReactElement | undefined, (action: () => Promise<string>) => Promise<void>] {
  const [outcome, setOutcome] = useState<ReactElement>();
  const run = async (action: () => Promise<string>): Promise<void> => {
    try {
      setOutcome(<MessageBar intent="success" message={await action()} />);
    } catch (error) {
      setOutcome(<MessageBar intent="error" message={(error as Error).message} />);
    }
  };
  return [outcome, run];
}

export function CopySettings({ lod }: { lod: ProgressiveLod }): ReactElement {
  const code = settingsCode(lod.settings);
  const [outcome, run] = useOutcome();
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
    return `Loaded ${file.name}.`;
  };
  return (
    <>
      <ButtonLine label="Export baked levels" onClick={() => run(save)} />
      <FileUploadLine label="Load baked levels" accept=".lod" onClick={(files) => run(() => load(files[0]))} />
      {outcome}
    </>
  );
}
