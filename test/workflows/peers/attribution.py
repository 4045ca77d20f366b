"""Tracking, risk shares and Brinson-Fachler in pandas, from a run's files and the weights that it chose."""
import json
import sys

import numpy as np
import pandas as pd

given = json.load(sys.stdin)
files = given["files"]
prices = pd.read_csv(files["prices"], index_col="date").ffill()
index = pd.read_csv(files["index"], index_col="date").iloc[:, 0]
sector = pd.read_csv(files["groups"], index_col="asset").sector.reindex(prices.columns).fillna("")
members = pd.read_csv(files["membership"]).dropna().pivot(index="date", columns="asset", values="weight")
chosen = pd.DataFrame(given["weights"]).pivot(index=["strategy", "date"], columns="asset", values="weight")
chosen = chosen.reindex(columns=prices.columns).fillna(0)
windows = pd.DataFrame(given["windows"]).set_index("date")
wealth = pd.DataFrame(given["wealth"]).set_index("date").wealth

own = wealth.pct_change().dropna()
market = index[wealth.index].pct_change().dropna()
active = own - market
tracking = {
    "tracking_error": active.std(),
    "information_ratio": active.mean() / active.std(),
    "beta": own.cov(market) / market.var(),
}


def covariance(date, eligible):
    """Shrunk to constant correlation, at the run's own intensity."""
    window = windows.loc[date]
    daily = prices.loc[window.first_date : window.last_date, eligible].pct_change().dropna()
    correlation = daily.corr().to_numpy()
    target = np.full_like(correlation, correlation[np.triu_indices(len(eligible), 1)].mean())
    np.fill_diagonal(target, 1)
    target *= np.outer(daily.std(), daily.std())
    return window.financial_shrinkage * target + (1 - window.financial_shrinkage) * daily.cov()


holdings, groups = [], []
growth, linked, earned = 1, 0, 0
for date, until in zip(wealth.index, wealth.index[1:]):
    w, equal = chosen.loc[(given["strategy"], date)], chosen.loc[("equal-weight", date)]
    r = prices.loc[until] / prices.loc[date] - 1
    known = members.loc[:date]
    b = known.iloc[-1] * prices.loc[date] / prices.loc[known.index[-1]] if len(known) else equal
    b = b / b.sum()
    eligible = equal.index[equal > 0]
    risk = (w * (covariance(date, eligible) @ w[eligible])).fillna(0)
    month = pd.DataFrame({"weight": w, "risk_share": risk / risk.sum(), "contribution": w * r})
    holdings.append(month[w > 0].assign(linked_contribution=growth * w * r))

    g = month.assign(benchmark_weight=b, benchmark_contribution=b * r).groupby(sector).sum()
    ours, theirs = g.contribution / g.weight, g.benchmark_contribution / g.benchmark_weight
    ours, theirs = ours.fillna(theirs), theirs.fillna(ours)
    whole = (b * r).sum()
    effects = pd.DataFrame({
        "allocation": (g.weight - g.benchmark_weight) * (theirs - whole),
        "selection": g.benchmark_weight * (ours - theirs),
        "interaction": (g.weight - g.benchmark_weight) * (ours - theirs),
    })
    groups.append(g.join(effects))
    # Frongello's recursion.
    linked = linked * (1 + whole) + growth * effects
    earned = earned + growth * g.contribution
    growth *= 1 + (w * r).sum()

rows = lambda frame: frame.to_dict("records")
print(json.dumps({
    "tracking": tracking,
    "holdings": rows(pd.concat(holdings)),
    "groups": rows(pd.concat(groups)),
    "linked": rows(linked.assign(contribution=earned)),
}))
