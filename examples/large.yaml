# For hundreds or thousands of assets: rebalancer backtest examples/large.yaml --prices prices.csv --esg esg.csv
# docs/scale.md says what each of these saves, and what it changes.
name: large
forecast:
  network: pooled # its work grows with the assets, and not with their square
search:
  solver: exact # skips MOPSO; constraints.maxAssets and minWeight need hybrid
  shortlist: 300 # the most assets among which one front is traced
parallelMonths: 4 # for memory; about two for each core
