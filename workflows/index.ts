export { backtest } from "./backtest.ts";
export { mandate } from "./mandate.ts";
export { notify } from "./notify.ts";
export { propose } from "./propose.ts";
export { rebalance } from "./rebalance.ts";
export { sweep } from "./sweep.ts";
