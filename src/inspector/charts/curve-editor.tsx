import { useEffect, useRef, type KeyboardEvent, type PointerEvent, type ReactElement } from "react";
import { curvePoints, evaluateCurve, type Curve, type CurvePoint } from "../../selection/curve.js";
import { TextLine } from "../controls/lines.js";
import { LineContainer } from "../inspector-api.js";
import { formatMeasure, formatPercent } from "../numbers.js";
import { Chart, CHART_WIDTH, ink, Trace, type Point } from "./chart.js";

interface CurveEditorProps {
  label: string;
  curve: Curve;
  /** The distances at the two ends, and the reduction at the top. */
  ends: number[];
  height: number;
  onChange: (points: CurvePoint[]) => void;
}

const box = { left: 46, right: CHART_WIDTH - 14, top: 12, bottom: 92 };
const FUNCTION_HANDLES = 9;
const KEY_STEP = 0.02;
/** A press this far outside the plot still counts as on its edge. */
const EDGE = 3;
const arrowKeys: Record<string, Point> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};
const help =
  "Reduction against distance. Drag a point or move it with the arrow keys, click to add one, and double-click or " +
  "press Delete to remove it. Editing a function turns it into points.";

const toChart = ([x, y]: CurvePoint): Point => [
  box.left + x * (box.right - box.left),
  box.bottom - y * (box.bottom - box.top),
];
const within = (value: number, low = 0, high = 1): number => Math.min(Math.max(Number(value.toFixed(3)), low), high);

function pointerInChart({ currentTarget, clientX, clientY }: PointerEvent<SVGElement>): number[] {
  const bounds = (currentTarget.ownerSVGElement ?? currentTarget).getBoundingClientRect();
  return [clientX - bounds.left, clientY - bounds.top].map((offset) => (offset * CHART_WIDTH) / bounds.width);
}

function pointerPoint(event: PointerEvent<SVGElement>): CurvePoint {
  const [x, y] = pointerInChart(event);
  return [within((x - box.left) / (box.right - box.left)), within((box.bottom - y) / (box.bottom - box.top))];
}

function handlesOf(curve: Curve): CurvePoint[] {
  if (typeof curve !== "function") return [...curve];
  const inputs = Array.from({ length: FUNCTION_HANDLES }, (_, index) => index / (FUNCTION_HANDLES - 1));
  return inputs.map((x) => [x, within(evaluateCurve(curve, x))]);
}

export function CurveEditor({ label, curve, ends, height, onChange }: CurveEditorProps): ReactElement {
  const handles = handlesOf(curve);
  const dragged = useRef(-1);
  const isStep = ends[1] <= ends[0];
  // A new point can only take the focus once it has been drawn.
  const added = useRef<{ chart: SVGElement; index: number } | null>(null);
  useEffect(() => {
    added.current?.chart.querySelectorAll("circle")[added.current.index]?.focus();
    added.current = null;
  }, [handles.length]);

  const move = (index: number, [x, y]: CurvePoint): void => {
    const moved: CurvePoint = [within(x, handles[index - 1]?.[0], handles[index + 1]?.[0]), within(y)];
    onChange(handles.map((handle, at) => (at === index ? moved : handle)));
  };
  const remove = (index: number): void => {
    if (handles.length > 2) onChange(handles.filter((_, at) => at !== index));
  };
  const grab = (event: PointerEvent<SVGElement>, index: number): void => {
    event.stopPropagation();
    event.currentTarget.setPointerCapture(event.pointerId);
    dragged.current = index;
  };
  const add = (event: PointerEvent<SVGElement>): void => {
    const [left, top] = pointerInChart(event);
    const isInPlot =
      left > box.left - EDGE && left < box.right + EDGE && top > box.top - EDGE && top < box.bottom + EDGE;
    if (event.button !== 0 || !isInPlot || isStep) return;
    // Or the press would take the focus away again.
    event.preventDefault();
    const point = pointerPoint(event);
    const index = handles.filter(([x]) => x <= point[0]).length;
    added.current = { chart: event.currentTarget, index };
    onChange([...handles.slice(0, index), point, ...handles.slice(index)]);
    grab(event, index);
  };
  const press = (event: KeyboardEvent, index: number): void => {
    const arrow = arrowKeys[event.key];
    const [x, y] = handles[index];
    if (arrow) move(index, [x + arrow[0] * KEY_STEP, y + arrow[1] * KEY_STEP]);
    else if (event.key === "Delete" || event.key === "Backspace") remove(index);
    else return;
    event.preventDefault();
  };

  const [first, last] = [evaluateCurve(curve, 0), evaluateCurve(curve, 1)];
  const between = isStep ? [first, last].map((y): CurvePoint => [0.5, y]) : curvePoints(curve);
  const outline: CurvePoint[] = [[0, first], ...between, [1, last]];
  return (
    <LineContainer uniqueId={label}>
      <TextLine label={label} description={help} value={typeof curve === "function" ? "Function" : ""} />
      <Chart
        label={label}
        height={110}
        style={{ touchAction: "none", cursor: "crosshair" }}
        onPointerDown={add}
        onPointerMove={(event) => dragged.current >= 0 && move(dragged.current, pointerPoint(event))}
        onLostPointerCapture={() => (dragged.current = -1)}
      >
        {[0, 0.5, 1].map((level) => {
          const [, y] = toChart([0, level]);
          return (
            <g key={level}>
              <line x1={box.left} x2={box.right} y1={y} y2={y} stroke={ink.grid} />
              <text x={box.left - 8} y={y + 3} textAnchor="end">
                {formatPercent(level * height)}
              </text>
            </g>
          );
        })}
        {isStep ? (
          <text x={(box.left + box.right) / 2} y={105} textAnchor="middle">
            A step at {formatMeasure(ends[0])} units
          </text>
        ) : (
          <>
            <text x={box.left} y={105}>
              {formatMeasure(ends[0])}
            </text>
            <text x={box.right} y={105} textAnchor="end">
              {formatMeasure(ends[1])} units
            </text>
          </>
        )}
        <Trace points={outline.map(toChart)} floor={box.bottom} color={ink.accent} />
        {(isStep ? [] : handles).map(toChart).map(([x, y], index) => (
          <circle
            key={index}
            role="button"
            tabIndex={0}
            aria-label={`Point ${index + 1} at ${handles[index].join(", ")}`}
            cx={x}
            cy={y}
            r={5}
            fill={ink.paper}
            stroke={ink.accent}
            strokeWidth={2}
            style={{ cursor: "grab" }}
            onPointerDown={(event) => grab(event, index)}
            onDoubleClick={() => remove(index)}
            onKeyDown={(event) => press(event, index)}
          />
        ))}
      </Chart>
    </LineContainer>
  );
}
