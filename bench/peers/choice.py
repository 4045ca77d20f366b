"""The three-objective choice by cvxpy and Clarabel: one cone program for the greatest f2, and one for the ratio."""

import json
import sys
import time
import warnings

import cvxpy as cp
import numpy as np

# Clarabel warns that it cannot always give all these digits.
TIGHT = dict(tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
warnings.simplefilter("ignore")


def within(limits, weights, scale):
    """The limits on weights that sum to `scale`."""
    rules = [cp.sum(weights) == scale]
    if "upper" in limits:
        rules.append(weights <= scale * np.array(limits["upper"]))
    for row in limits.get("rows", []):
        value = np.array(row["coefficients"]) @ weights
        rules.append(value >= scale * row["lower"] if "lower" in row else value <= scale * row["upper"])
    if cap := limits.get("turnover"):
        rules.append(cp.norm1(weights - scale * np.array(cap["holdings"])) <= scale * (cap["most"] - cap["stranded"]))
    return rules


def choose(given):
    covariance, mean = np.array(given["covariance"]), np.array(given["mean"])
    limits = given.get("limits", {})
    # D has one positive eigenvalue, so w'Dw = (u'w)^2 - |Bw|^2.
    values, vectors = np.linalg.eigh(np.array(given["dissimilarity"]))
    u = np.abs(vectors[:, -1]) * np.sqrt(values[-1])
    B = np.linalg.qr((vectors[:, :-1] * np.sqrt(np.maximum(-values[:-1], 0))).T, mode="r")
    y, root, scale = cp.Variable(len(u), nonneg=True), cp.Variable(1), cp.Variable(nonneg=True)
    floor = cp.Parameter(1)

    def broad(least):
        return cp.SOC(u @ y, cp.hstack([B @ y, least]))

    gain = mean @ y - scale * given.get("riskFree", 0)
    if costs := given.get("costs"):
        bought = cp.sum(cp.pos(y - scale * np.array(costs["holdings"])))
        cash = 1 - sum(costs["holdings"]) - costs["stranded"]
        # Sales are purchases less the cash.
        gain -= (costs["purchase"] + costs["sale"]) * bought - costs["sale"] * cash * scale
    risk = cp.quad_form(y, cp.psd_wrap(covariance / covariance.diagonal().mean()))
    broadest = cp.Problem(cp.Maximize(root[0]), [broad(root), *within(limits, y, 1)])
    best = cp.Problem(
        cp.Minimize(risk), [gain >= np.abs(mean).mean(), broad(scale * floor), *within(limits, y, scale)]
    )

    def solve(floors, **tolerances):
        start = time.process_time()
        most = broadest.solve(solver=cp.CLARABEL, **tolerances)
        for share in floors:
            floor.value = [most * np.sqrt(share)]
            best.solve(solver=cp.CLARABEL, **tolerances)
        return time.process_time() - start

    solve([given["minDiversification"]], **TIGHT)
    sharpe = gain.value / np.sqrt(y.value @ covariance @ y.value)
    answer = {"weights": (y.value / scale.value).tolist(), "sharpe": float(sharpe)}
    # Timed at Clarabel's own tolerances, and once compiled.
    answer["seconds"] = [np.median([solve(floors) for _ in range(7)]) for floors in given.get("timed", [])]
    return answer


with open(sys.argv[1]) as file:
    print(json.dumps([choose(problem) for problem in json.load(file)]))
