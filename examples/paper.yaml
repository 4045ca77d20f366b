# The paper's method with nothing added: its plain network, and MOPSO with no refinement.
#   rebalancer backtest examples/paper.yaml
# That runs on the Dow Jones. For another market, put in the `data` of eurostoxx.yaml or ftse.yaml.
# Data: Cesarone, Martino and Carleo, Sustainability 2022, 14(4), 2050. Only stocks with a full history are in it.
name: paper
data:
  workbook:
    path: https://raw.githubusercontent.com/adhilcab/ev-MOGA/2ae15460583d2d3738cb318dcbad5c099d7d3535/Datasets/Datasets_Sustainability/DowJones.xlsx
    sha256: 11d45b70074bff379e8e1f0cb6efcae5d839c38b672eb732fe173dea53b413e1
from: 2016-01
to: 2020-12
forecast: { network: plain }
search: { solver: mopso }
