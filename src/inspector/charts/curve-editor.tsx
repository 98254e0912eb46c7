import { useRef, type KeyboardEvent, type PointerEvent, type ReactElement } from "react";
import { curvePoints, evaluateCurve, type Curve, type CurvePoint } from "../../selection/curve.js";
import { TextLine } from "../controls/lines.js";
import { LineContainer } from "../inspector-api.js";
import { formatPercent } from "../numbers.js";
import { Chart, CHART_WIDTH, ink, Trace, type Point } from "./chart.js";

interface CurveEditorProps {
  label: string;
  curve: Curve;
  /** The distances at the two ends, and the reduction at the top. */
  ends: string[];
  height: number;
  onChange: (points: CurvePoint[]) => void;
}

const box = { left: 46, right: CHART_WIDTH - 14, top: 12, bottom: 92 };
const FUNCTION_HANDLES = 9;
const KEY_STEP = 0.02;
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

function pointerPoint({ currentTarget, clientX, clientY }: PointerEvent<SVGElement>): CurvePoint {
  const bounds = (currentTarget.ownerSVGElement ?? currentTarget).getBoundingClientRect();
  const [x, y] = [clientX - bounds.left, clientY - bounds.top].map((offset) => (offset * CHART_WIDTH) / bounds.width);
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
    if (event.button !== 0) return;
    const point = pointerPoint(event);
    const index = handles.filter(([x]) => x <= point[0]).length;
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

  const outline: CurvePoint[] = [[0, evaluateCurve(curve, 0)], ...curvePoints(curve), [1, evaluateCurve(curve, 1)]];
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
        <text x={box.left} y={105}>
          {ends[0]}
        </text>
        <text x={box.right} y={105} textAnchor="end">
          {ends[1]} units
        </text>
        <Trace points={outline.map(toChart)} floor={box.bottom} color={ink.accent} />
        {handles.map(toChart).map(([x, y], index) => (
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
