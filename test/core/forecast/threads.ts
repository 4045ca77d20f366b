/**
 * `threads.ts ENGINE [HIDDEN]` prints two threads' forecasts. A module whose name has HIDDEN in it
 * is not found.
 */
import { once } from "node:events";
import { Worker } from "node:worker_threads";

const [engine, hidden] = process.argv.slice(2);
const hook = `export function resolve(name, context, next) {
  if (name.includes(${JSON.stringify(hidden)})) throw new Error(name + " is hidden");
  return next(name, context);
}`;
const url = (path) => JSON.stringify(new URL(path, import.meta.url));
const thread = `(async () => {
  (await import("tsx/esm/api")).register();
  if (${hidden !== undefined}) require("node:module").register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
  const { forecastTailRisk } = await import(${url("../../../src/core/forecast/forecast.ts")});
  const { Random } = await import(${url("../../../src/core/numeric/random.ts")});
  const { clusteredReturns } = await import(${url("./market.ts")});
  const options = { model: "qlstm", engine: "${engine}", network: "anchored", alpha: 0.05, epochs: 1, dropout: 0.1 };
  const forecasts = await forecastTailRisk(clusteredReturns(100, 3, Random.of(1)), options, Random.of(1));
  require("node:worker_threads").parentPort.postMessage(forecasts);
})()`;

const messages = await Promise.all(
  [1, 2].map(() => once(new Worker(thread, { eval: true, execArgv: [] }), "message")),
);
console.log(JSON.stringify(messages.flat()));
