export { backtest } from "./backtest.ts";
export { rebalance } from "./rebalance.ts";
