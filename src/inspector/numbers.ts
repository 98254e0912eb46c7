const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const formatCount = (count: number): string => Math.round(count).toLocaleString("en");

export const formatCompact = (count: number): string => compact.format(count);

export const formatTally = ({ draws, triangles }: { draws: number; triangles: number }): string =>
  `${formatCount(triangles)} in ${formatCount(draws)} ${draws === 1 ? "draw" : "draws"}`;

export const formatPercent = (fraction: number): string => `${Number((fraction * 100).toFixed(1))}%`;

export const formatMeasure = (value: number): string => String(Number(value.toPrecision(3)));

export function formatBytes(bytes: number): string {
  return bytes < 1e6 ? `${formatMeasure(bytes / 1e3)} kB` : `${formatMeasure(bytes / 1e6)} MB`;
}

function roundUpTo(factors: number[], value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return factors.map((factor) => withoutNoise(factor * power)).find((round) => round >= value)!;
}

/** The least of 1, 2 or 5 times a power of ten that is at least `value`. */
export const roundUp = (value: number): number => roundUpTo([1, 2, 5, 10], value);

/** For the scale of a chart, which should waste little room and yet seldom change. */
export const roundUpFinely = (value: number): number => roundUpTo([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10], value);

/** Turns 0.30000000000000004 into 0.3. */
export const withoutNoise = (value: number): number => Number(value.toPrecision(12));

/**
 * Reads a number as people write it, with a point or a comma before the fraction and commas or spaces between the
 * thousands. If it cannot be sure, it says why. `counts` rules a fraction out.
 */
export function parseNumber(typed: string, counts: boolean): number | string {
  const text = typed.replace(/[\s_']/g, "");
  const isGrouped = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text);
  if (isGrouped && !counts && /^[^,]*,\d{3}$/.test(text))
    return `"${typed}" can be read in two ways. Write ${text.replace(",", "")} or ${text.replace(",", ".")}.`;
  if (counts && /^[1-9]\d{0,2}(\.\d{3})+$/.test(text)) return Number(text.replaceAll(".", ""));
  const plain = isGrouped ? text.replaceAll(",", "") : text.replace(",", ".");
  return /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|Infinity)$/.test(plain) ? Number(plain) : `"${typed}" is not a number.`;
}
