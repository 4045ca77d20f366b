# A Paris-aligned carbon constraint and 5/10/40 on the synthetic market, with no download: rebalancer demo examples/paris.yaml
# The demo supplies sectors and each year's emissions and revenue. With your own data, run `backtest` and add:
#   data: { prices: prices.csv, esg: esg.csv, metrics: carbon.csv, groups: sectors.csv }
name: paris
metrics:
  lagMonths: 6
  derived:
    carbon: { numerator: emissions, denominator: revenue }
constraints:
  metrics:
    carbon: { maxRatio: 0.5, yearlyCut: 0.07 }
  ucits: true
selection: { rule: three-objective, costAware: true }
