/** Minima and maxima without a branch, for 32-bit numbers that differ by less than 2³¹. */
export const least = (a: number, b: number): number => (a + ((b - a) & ((b - a) >> 31))) | 0;
export const most = (a: number, b: number): number => (a - ((a - b) & ((a - b) >> 31))) | 0;
