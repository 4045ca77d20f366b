"""Wealth of an equally weighted fund in euros, before fees, from the raw files."""
import json
import sys

import pandas as pd

job = json.load(sys.stdin)


def read(path):
    return pd.read_csv(path, index_col=0, parse_dates=True).sort_index()


ends = pd.to_datetime(job["dates"])
years = pd.Series(ends, ends).diff().dt.days / 360
spot = 1 / read(job["fx"]).assign(EUR=1.0).reindex(ends, method="ffill")
averages = read(job["interestRates"]).ffill() / 100
known = averages.shift(1, freq="MS").reindex(ends, method="ffill")
accrual = 1 + known.shift().mul(years, axis=0)

returns = []
for source in job["prices"]:
    currency = source["currency"].replace("GBX", "GBP")
    rate = spot[currency]
    values = read(source["path"]).reindex(ends, method="ffill").mul(rate, axis=0)
    forward = rate.shift() * accrual["EUR"] / accrual[currency] * (1 - job["spread"] / 2)
    hedge = job["hedge"] * (currency != "EUR") * (forward - rate) / rate.shift()
    returns.append(values.pct_change().add(hedge, axis=0))

print(json.dumps((1 + pd.concat(returns, axis=1).mean(axis=1).iloc[1:]).cumprod().tolist()))
