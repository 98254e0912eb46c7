import { Input } from "@fluentui/react-components";
import { useState, type KeyboardEvent, type ReactElement } from "react";
import { parseNumber, withoutNoise } from "../numbers.js";

interface NumberBoxProps {
  value: number;
  onChange: (value: number) => void;
  /** Told why a text was refused, and told null once one is taken or given up. */
  onRefusal: (reason: string | null) => void;
  min: number;
  max: number;
  step: number;
  integer?: boolean;
  /** Set if a fraction makes no sense, so that a comma can only separate thousands. */
  counts: boolean;
  unit?: string;
  disabled?: boolean;
}

/** In characters. */
const LEAST_WIDTH = 4;

/** Babylon's own box runs its text as code, in which "98,5" is 5, and cuts long numbers off. */
export function NumberBox(props: NumberBoxProps): ReactElement {
  const { value, onChange, onRefusal, min, max, step, integer, counts, unit, disabled } = props;
  const [typed, setTyped] = useState<string | null>(null);
  const text = typed ?? String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));

  const finish = (refusal: string | null): void => {
    setTyped(null);
    onRefusal(refusal);
  };
  const commit = (): void => {
    if (typed === null) return;
    const number = parseNumber(typed, counts);
    if (typeof number === "string") return finish(number);
    if (number < min || number > max || (integer && !Number.isInteger(number))) {
      const range = max < Infinity ? `from ${min} to ${max}` : `of ${min} or more`;
      return finish(`This takes a ${integer ? "whole " : ""}number ${range}.`);
    }
    finish(null);
    onChange(number);
  };
  const press = (event: KeyboardEvent): void => {
    // The scene must not hear these keys.
    event.stopPropagation();
    if (event.key === "Enter") commit();
    if (event.key === "Escape") finish(null);
    if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
    event.preventDefault();
    finish(null);
    onChange(Math.min(max, Math.max(min, withoutNoise(value + (event.key === "ArrowUp" ? step : -step)))));
  };
  return (
    <Input
      size="small"
      inputMode="decimal"
      style={{ flex: "none" }}
      input={{
        style: { width: `${Math.max(LEAST_WIDTH, text.length + 1)}ch`, boxSizing: "content-box", textAlign: "right" },
      }}
      value={text}
      disabled={disabled}
      contentAfter={unit}
      onChange={(_, data) => setTyped(data.value)}
      onKeyDown={press}
      onBlur={commit}
    />
  );
}
