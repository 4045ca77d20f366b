import { findSurface, type Surface } from "../src/core/front/surface.ts";
import { Random } from "../src/core/numeric/random.ts";
import { peer, type Row } from "./harness.ts";
import { type Choice, loadChoice } from "./problems.ts";

const REPEATS = 200;

/** The three-objective choice beside cvxpy, in processor time, on 2018-12-31 with λ = 0.5. */
export async function choiceRows(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const market of ["dow", "ftse"] as const) {
    const { limits, costs, ...free } = await loadChoice(market, "2018-12-31", 0.5);
    rows.push(...compare(market, free), ...compare(`${market}, with costs`, { ...free, costs }));
    rows.push(...compare(`${market}, with costs and limits`, { ...free, costs, limits }));
  }
  return rows;
}

function compare(name: string, problem: Choice): Row[] {
  const solve = (floorSteps?: number): Surface =>
    findSurface(problem, floorSteps === undefined ? {} : { floorSteps }, Random.of(1));
  const { floors, sharpe, selected } = solve();
  // At a floor of 1 the cone has no interior, so the peer is spared that point.
  const timed = [[problem.minDiversification], floors.slice(0, -1)];
  const [theirs] =
    peer<{ seconds: number[]; sharpe: number }[]>(
      "choice.py",
      ["cvxpy", "clarabel"],
      [{ ...problem, timed }],
    ) ?? [];
  const apart = theirs && Math.abs(theirs.sharpe / sharpe[selected] - 1).toExponential(1);
  return [
    {
      work: `the choice, ${name}`,
      seconds: processorTime(() => solve(0)),
      target: 5,
      note: apart && `Sharpe ratios differ by ${apart}`,
    },
    { work: `its surface, ${floors.length} points`, seconds: processorTime(() => solve()) },
  ].map((row, k) => ({ ...row, peer: "cvxpy with Clarabel", peerSeconds: theirs?.seconds[k] }));
}

/** The mean seconds of a run, after as many that warm the compiler up. */
function processorTime(work: () => unknown): number {
  for (let run = 0; run < REPEATS; run++) work();
  const start = process.cpuUsage();
  for (let run = 0; run < REPEATS; run++) work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6 / REPEATS;
}
