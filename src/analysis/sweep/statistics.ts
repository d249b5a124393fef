export const RUNS = 5;
/** Student's t for a two-sided 95% interval, at `RUNS` - 1 degrees of freedom. */
const T_QUANTILE = 2.776;

/** The mean of `RUNS` samples, and half the width of its 95% confidence interval. */
export function meanWithMargin(samples: number[]): { mean: number; margin: number } {
  const mean = samples.reduce((sum, sample) => sum + sample, 0) / RUNS;
  const variance = samples.reduce((sum, sample) => sum + (sample - mean) ** 2, 0) / (RUNS - 1);
  return { mean, margin: T_QUANTILE * Math.sqrt(variance / RUNS) };
}
