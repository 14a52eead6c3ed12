/** A sum of money that the claimant gave as a cost. */
export interface Amount {
  /** NaN for a figure that cannot be pinned down, such as "a few hundred". */
  value: number;
  inDollars: boolean;
  /** Also true for a range with one end, such as "over $900". */
  isRange: boolean;
}

export const COST_PROBLEMS = ['currency', 'range', 'several', 'not_positive', 'unclear'] as const;
export type CostProblem = (typeof COST_PROBLEMS)[number];

export type Cost = { dollars: number; problem?: never } | { dollars?: never; problem: CostProblem };

/** Keeps every accepted cost exact to the cent in a double. */
const MAX_DOLLARS = 1e12;

/** The guards that every cost passes, whichever reader found it. */
export function checkCost(amounts: Amount[]): Cost | undefined {
  const [first] = amounts;
  if (!first) return undefined;
  if (amounts.some((amount) => !amount.inDollars)) return { problem: 'currency' };
  if (amounts.some((amount) => amount.isRange)) return { problem: 'range' };
  if (new Set(amounts.map((amount) => amount.value)).size > 1) return { problem: 'several' };
  if (first.value <= 0) return { problem: 'not_positive' };

  // Rounding away a fraction of a cent could carry a claim across the threshold.
  const dollars = Number(first.value.toFixed(2));
  const isWholeCents = Math.abs(dollars - first.value) < 1e-6;
  return isWholeCents && dollars > 0 && dollars < MAX_DOLLARS
    ? { dollars }
    : { problem: 'unclear' };
}

export function formatDollars(dollars: number): string {
  const minimumFractionDigits = Number.isInteger(dollars) ? 0 : 2;
  return `$${dollars.toLocaleString('en-US', { minimumFractionDigits })}`;
}
