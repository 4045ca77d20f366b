"""The processor seconds that pandas takes to read a CSV file of prices into a table of dates by stocks."""

import json
import sys
import time

import pandas as pd

with open(sys.argv[1]) as source:
    task = json.load(source)

start = time.process_time()
table = pd.read_csv(task["file"], parse_dates=["date"])
if task["shape"] == "long":
    table.pivot(index="date", columns="ticker", values="close")
else:
    table.set_index("date").sort_index().sort_index(axis="columns")
print(time.process_time() - start)
