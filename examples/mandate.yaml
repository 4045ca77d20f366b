# A live mandate on paper: rebalancer mandate start examples/mandate.yaml
# Point `data` at files, URLs or queries that are brought up to date each business day.
name: fund
data: { prices: prices.csv, esg: esg.csv }
calendar: XNYS
lambda: 0.5
initialWealth: 10000000
selection: { rule: three-objective, costAware: true }
constraints: { maxWeight: 0.1 }
mandate: { approval: manual, paper: true }
