import { Fragment, useState, type ReactElement } from "react";
import { optionRules } from "../../decimation/option-rules.js";
import { defaultSettings, type SymmetryPlane } from "../../decimation/options.js";
import type { BuildOptions } from "../../selection/settings.js";
import { MessageBar } from "../inspector-api.js";
import { buildGroups } from "./build-fields.js";
import type { Field } from "./field.js";
import { ChoiceLine, Group, SwitchLine, TextLine } from "./lines.js";
import { NumberLine } from "./number-line.js";

interface OptionLineProps {
  name: keyof BuildOptions;
  field: Field;
  value: unknown;
  size: number;
  onChange: (value: unknown) => void;
}

const symmetries: Record<string, BuildOptions["symmetry"]> = {
  None: undefined,
  Automatic: "auto",
  "Across X": { plane: [1, 0, 0, 0] },
  "Across Y": { plane: [0, 1, 0, 0] },
  "Across Z": { plane: [0, 0, 1, 0] },
};

/** `"leastError"` becomes `"Least error"`. */
const inWords = (name: string): string =>
  name[0].toUpperCase() + name.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

function SymmetryLine({ field, value, onChange }: OptionLineProps): ReactElement {
  const planeOf = (symmetry: unknown): string => String((symmetry as SymmetryPlane | undefined)?.plane ?? symmetry);
  const choices = Object.values(symmetries).map(planeOf).includes(planeOf(value))
    ? symmetries
    : { ...symmetries, [`Plane ${planeOf(value)}`]: value };
  const options = Object.keys(choices).map((label) => ({ label, value: label }));
  const chosen = options.find(({ label }) => planeOf(choices[label]) === planeOf(value))!.label;
  return (
    <ChoiceLine
      label={field.label}
      description={field.help}
      options={options}
      value={chosen}
      onChange={(label) => onChange(choices[label])}
    />
  );
}

const patchChoices: Record<string, BuildOptions["patches"]> = { Automatic: "auto", Always: true, Never: false };

function PatchesLine({ field, value = "auto", onChange }: OptionLineProps): ReactElement {
  const labels = Object.keys(patchChoices);
  return (
    <ChoiceLine
      label={field.label}
      description={field.help}
      options={labels.map((label) => ({ label, value: label }))}
      value={labels.find((label) => patchChoices[label] === value)!}
      onChange={(label) => onChange(patchChoices[label])}
    />
  );
}

function OptionLine(props: OptionLineProps): ReactElement {
  const { name, field, value, onChange } = props;
  if (name === "patches") return <PatchesLine {...props} />;
  const rule = optionRules[name];
  const line = { label: field.label, description: field.help, onChange };
  switch (rule.kind) {
    case "number":
      return <NumberLine {...props} valid={rule} settle />;
    case "choice": {
      const options = rule.choices.map((choice) => ({ label: inWords(choice), value: choice }));
      return <ChoiceLine {...line} value={value as string} options={options} />;
    }
    case "symmetry":
      return <SymmetryLine {...props} />;
    default:
      return <SwitchLine {...line} value={value as boolean} />;
  }
}

interface BuildControlsProps {
  options: BuildOptions;
  /** The size of what is built, for the sliders of lengths. */
  size: number;
  /** May throw, as it does for options that contradict each other. */
  change: (changes: BuildOptions) => void;
}

export function BuildControls({ options, size, change }: BuildControlsProps): ReactElement {
  const [refusal, setRefusal] = useState<{ name?: string; message?: string; count: number }>({ count: 0 });
  const values: BuildOptions = { ...defaultSettings, ...options };
  const attempt = (name: string, value: unknown): void => {
    try {
      change({ [name]: value });
      setRefusal({ count: refusal.count });
    } catch (error) {
      setRefusal({ name, message: (error as Error).message, count: refusal.count + 1 });
    }
  };
  const fromCode = Object.keys(options).filter((name) => !Object.values(buildGroups).some((group) => name in group));
  return (
    <>
      {Object.entries(buildGroups).map(([title, fields]) => (
        <Group key={title} label={title}>
          <>
            {(Object.entries(fields) as [keyof BuildOptions, Field][]).map(([name, field]) => (
              // The Inspector's inputs keep what was entered, so after a refusal they are made anew.
              <Fragment key={`${name} ${refusal.count}`}>
                <OptionLine
                  name={name}
                  field={field}
                  size={size}
                  value={values[name]}
                  onChange={(value) => attempt(name, value)}
                />
                {refusal.name === name && <MessageBar intent="error" message={refusal.message!} />}
              </Fragment>
            ))}
          </>
        </Group>
      ))}
      {fromCode.length > 0 && <TextLine label="Set in code" value={fromCode.join(", ")} />}
    </>
  );
}
