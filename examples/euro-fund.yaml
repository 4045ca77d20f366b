# The paper's 153 stocks as one fund in euros: rebalancer backtest examples/euro-fund.yaml
# Data: Cesarone, Martino and Carleo, Sustainability 2022, 14(4), 2050, and the European Central Bank.
name: euro-fund
currency: EUR
data:
  workbook:
    - path: https://raw.githubusercontent.com/adhilcab/ev-MOGA/2ae15460583d2d3738cb318dcbad5c099d7d3535/Datasets/Datasets_Sustainability/DowJones.xlsx
      sha256: 11d45b70074bff379e8e1f0cb6efcae5d839c38b672eb732fe173dea53b413e1
      prefix: "dow:"
      currency: USD
    - path: https://raw.githubusercontent.com/adhilcab/ev-MOGA/2ae15460583d2d3738cb318dcbad5c099d7d3535/Datasets/Datasets_Sustainability/EuroStoxx50.xlsx
      sha256: 39a0916f90f98cf6ea4dcbe1172a5d0612fee556874200aba9bf15cdbf57b7ad
      prefix: "stoxx:"
      currency: EUR
    - path: https://raw.githubusercontent.com/adhilcab/ev-MOGA/2ae15460583d2d3738cb318dcbad5c099d7d3535/Datasets/Datasets_Sustainability/FTSE100.xlsx
      sha256: 872bf499b0621d4cca9dc9d4c03099d62e0dd8c61df93021e87f2997532bc61c
      prefix: "ftse:"
      currency: GBX
  fx: https://www.ecb.europa.eu/stats/eurofxref/eurofxref-hist.zip
  # To hedge, give the OECD's three-month rates as date,USD,GBP,EUR, and set hedge: 1.
  # interestRates: short-rates.csv
from: 2016-01
to: 2020-12
lambda: 0.5
