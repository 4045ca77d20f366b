"""The exact front by cvxpy and Clarabel: one cone program, compiled once, with the level of f2 as its parameter."""

import json
import sys
import time
import warnings

import cvxpy as cp
import numpy as np

with open(sys.argv[1]) as file:
    given = json.load(file)
covariance, dissimilarity = np.array(given["covariance"]), np.array(given["dissimilarity"])
levels = np.array(given["levels"])

# D has one positive eigenvalue, so w'Dw = (u'w)^2 - |Bw|^2. Triangular factors halve the solver's work.
values, vectors = np.linalg.eigh(dissimilarity)
u = np.abs(vectors[:, -1]) * np.sqrt(values[-1])
B = np.linalg.qr((vectors[:, :-1] * np.sqrt(np.maximum(-values[:-1], 0))).T, mode="r")

weights = cp.Variable(len(u), nonneg=True)
root = cp.Parameter(1)
limits = []
if "limits" in given:
    fund = given["limits"]
    limits = [weights <= fund["upper"]]
    if "turnover" in fund:
        limits.append(cp.norm1(weights - fund["turnover"]["holdings"]) <= fund["turnover"]["most"])
    for row in fund["rows"]:
        value = np.array(row["coefficients"]) @ weights
        limits.append(value >= row["lower"] if "lower" in row else value <= row["upper"])
problem = cp.Problem(
    cp.Minimize(cp.quad_form(weights, cp.psd_wrap(covariance / covariance.diagonal().mean()))),
    [cp.sum(weights) == 1, cp.SOC(u @ weights, cp.hstack([B @ weights, root])), *limits],
)


def variance_at(level, **tolerances):
    root.value = [np.sqrt(2 * level)]
    problem.solve(solver=cp.CLARABEL, **tolerances)
    return weights.value @ covariance @ weights.value


# At the last level the cone has no interior, so the peer is spared that point, and the compilation too.
variance_at(levels[0])
start = time.perf_counter()
for level in levels[:-1]:
    variance_at(level)
seconds = time.perf_counter() - start

# The comparison is untimed and asks for more digits, which Clarabel warns that it cannot always give.
warnings.simplefilter("ignore")
tight = dict(tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
print(json.dumps({"seconds": seconds, "variance": [variance_at(level, **tight) for level in levels[:-1]]}))
