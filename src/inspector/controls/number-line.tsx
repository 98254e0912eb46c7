import { makeStyles } from "@fluentui/react-components";
import { useEffect, useRef, useState, type ReactElement } from "react";
import { MessageBar, PropertyLine, Slider } from "../inspector-api.js";
import { roundUp, withoutNoise } from "../numbers.js";
import type { Field } from "./field.js";
import { NumberBox } from "./number-box.js";

interface NumberLineProps {
  field: Field;
  valid: { min: number; max: number; integer?: boolean };
  /** The size of the scene or mesh, which the slider of a length is fitted to. */
  size: number;
  value: unknown;
  onChange: (value: unknown) => void;
  /** Waits for the slider to rest before reporting, for changes that start a build. */
  settle?: boolean;
}

const SETTLE_MILLISECONDS = 250;

const useStyles = makeStyles({
  pair: { display: "flex", alignItems: "center", width: "178px" },
  slider: { flex: "1 1 0", minWidth: 0 },
});

/** A slider over the useful range beside a box that takes any valid number. */
export function NumberLine({ field, valid, size, value, onChange, settle }: NumberLineProps): ReactElement {
  const { label, help, unit, optional } = field;
  const classes = useStyles();
  const span = unit === "units" ? size : 1;
  const scale = unit === "%" ? 100 : unit === "MB" ? 2 ** -20 : 1;
  const start = Number(((optional?.on ?? 0) * span).toPrecision(2));
  const isOff = optional !== undefined && value === optional.off;

  const [refusal, setRefusal] = useState<string | null>(null);
  const [draft, setDraft] = useState<number>();
  const report = useRef(onChange);
  report.current = onChange;
  useEffect(() => {
    if (draft === undefined) return;
    const timer = setTimeout(() => {
      setDraft(undefined);
      report.current(draft);
    }, SETTLE_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [draft]);
  const shown = draft ?? (isOff ? start : (value as number));

  // The end only ever moves outwards, or the thumb would run away while it is dragged back.
  const furthest = useRef(0);
  const usualEnd = unit === "units" ? roundUp((field.sliderMax ?? 1) * size) : (field.sliderMax ?? valid.max);
  if (shown > usualEnd && shown < Infinity) furthest.current = Math.max(furthest.current, roundUp(shown));
  const end = Math.min(Math.max(usualEnd, furthest.current), valid.max) * scale;
  const step = field.step ?? 10 ** Math.round(Math.log10(end / 150));
  const min = valid.min * scale;

  const change = (input: number): void => (settle ? setDraft : onChange)(withoutNoise(input / scale));
  const input = { value: withoutNoise(shown * scale), onChange: change, step, disabled: isOff };
  const pair = (
    <div className={classes.pair}>
      <Slider {...input} className={classes.slider} min={Math.ceil(min / step) * step} max={end} />
      <NumberBox
        {...input}
        onRefusal={setRefusal}
        min={min}
        max={valid.max * scale}
        unit={unit}
        integer={valid.integer}
        counts={valid.integer ?? (field.step === 1 && !unit)}
      />
    </div>
  );
  const checkBox = optional && {
    nullable: true,
    value: isOff ? null : shown,
    defaultValue: start,
    onChange: (next: number | null) => onChange(next ?? optional.off),
  };
  return (
    <div role="group" aria-label={label}>
      <PropertyLine label={label} description={help} {...checkBox}>
        <Unaltered content={pair} />
      </PropertyLine>
      {refusal && <MessageBar key={refusal} intent="error" message={refusal} />}
    </div>
  );
}

/** A line with a check box adds props to its child, which must not reach the DOM. */
const Unaltered = ({ content }: { content: ReactElement }): ReactElement => content;
