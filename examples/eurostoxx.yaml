# The paper's backtest on 45 stocks of the Euro Stoxx 50: rebalancer backtest examples/eurostoxx.yaml
# Data: Cesarone, Martino and Carleo, Sustainability 2022, 14(4), 2050. Only stocks with a full history are in it.
name: eurostoxx
data:
  workbook:
    path: https://raw.githubusercontent.com/adhilcab/ev-MOGA/2ae15460583d2d3738cb318dcbad5c099d7d3535/Datasets/Datasets_Sustainability/EuroStoxx50.xlsx
    sha256: 39a0916f90f98cf6ea4dcbe1172a5d0612fee556874200aba9bf15cdbf57b7ad
from: 2016-01
to: 2020-12
