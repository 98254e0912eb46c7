const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const formatCount = (count: number): string => Math.round(count).toLocaleString("en");

export const formatCompact = (count: number): string => compact.format(count);

export const formatPercent = (fraction: number): string => `${Number((fraction * 100).toFixed(1))}%`;

export const formatMeasure = (value: number): string => String(Number(value.toPrecision(3)));

export function formatBytes(bytes: number): string {
  return bytes < 1e6 ? `${formatMeasure(bytes / 1e3)} kB` : `${formatMeasure(bytes / 1e6)} MB`;
}

/** The least of 1, 2 or 5 times a power of ten that is at least `value`. */
export function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return withoutNoise([1, 2, 5, 10].find((factor) => withoutNoise(factor * power) >= value)! * power);
}

/** Turns 0.30000000000000004 into 0.3. */
export const withoutNoise = (value: number): number => Number(value.toPrecision(12));
