import { findSurface } from "../src/core/front/surface.ts";
import { Random } from "../src/core/numeric/random.ts";
import { peer, type Row } from "./harness.ts";
import { loadChoices } from "./problems.ts";

const REPEATS = 100;

/**
 * The three-objective choice, alone and with the rest of its surface, beside cvxpy. In processor
 * time, on 2018-12-31 with λ = 0.5.
 */
export async function choiceRows(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const market of ["dow", "ftse"] as const) {
    const problems = Object.entries(await loadChoices(market, "2018-12-31", 0.5));
    const surfaces = problems.map(([, problem]) => findSurface(problem, {}, Random.of(1)));
    // At a floor of 1 the cone has no interior, so the peer is spared that point.
    const input = problems.map(([, problem], i) => ({
      ...problem,
      timed: [[problem.minDiversification], surfaces[i].floors.slice(0, -1)],
    }));
    const theirs = peer<{ seconds: number[]; sharpe: number }[]>(
      "choice.py",
      ["cvxpy", "clarabel"],
      input,
    );
    problems.forEach(([name, problem], i) => {
      const { floors, sharpe, selected } = surfaces[i];
      const apart = theirs && Math.abs(theirs[i].sharpe / sharpe[selected] - 1).toExponential(1);
      const row = (k: number, options: object): Omit<Row, "work"> => ({
        seconds: processorTime(() => findSurface(problem, options, Random.of(1))),
        peer: "cvxpy with Clarabel",
        peerSeconds: theirs?.[i].seconds[k],
      });
      const note = apart && `Sharpe ratios differ by ${apart}`;
      rows.push({ work: `${market}, ${name}`, ...row(0, { floorSteps: 0 }), target: 5, note });
      rows.push({ work: `its surface, ${floors.length} points`, ...row(1, {}) });
    });
  }
  return rows;
}

/** The mean seconds of a run, after as many that warm the compiler up. */
function processorTime(work: () => unknown): number {
  for (let run = 0; run < REPEATS; run++) work();
  const start = process.cpuUsage();
  for (let run = 0; run < REPEATS; run++) work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6 / REPEATS;
}
