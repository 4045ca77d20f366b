# The paper's backtest on 80 stocks of the FTSE 100: rebalancer backtest examples/ftse.yaml
# Data: Cesarone, Martino and Carleo, Sustainability 2022, 14(4), 2050. Only stocks with a full history are in it.
name: ftse
data:
  workbook:
    path: https://raw.githubusercontent.com/adhilcab/ev-MOGA/2ae15460583d2d3738cb318dcbad5c099d7d3535/Datasets/Datasets_Sustainability/FTSE100.xlsx
    sha256: 872bf499b0621d4cca9dc9d4c03099d62e0dd8c61df93021e87f2997532bc61c
from: 2016-01
to: 2020-12
