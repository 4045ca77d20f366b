/**
 * The task queue of long-running workers. A run that only its own command serves has a queue named
 * after its id.
 */
export const SHARED_QUEUE = "rebalancer";

export function heavyQueue(queue: string): string {
  return `${queue}-heavy`;
}

/** How many of a sweep's runs are worked on at once, each with its own `parallelMonths`. */
export const SIDE_BY_SIDE = 4;
