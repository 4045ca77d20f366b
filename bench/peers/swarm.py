"""The front by pymoo's NSGA-II, with as many evaluations as the swarm, the same repair, and both vectorised."""

import json
import sys
import time

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

with open(sys.argv[1]) as file:
    given = json.load(file)
covariance, dissimilarity = np.array(given["covariance"]), np.array(given["dissimilarity"])
assets = len(covariance)


class Portfolio(Problem):
    def _evaluate(self, weights, out, *args, **kwargs):
        variance = (weights @ covariance * weights).sum(axis=1)
        diversification = (weights @ dissimilarity * weights).sum(axis=1) / 2
        out["F"] = np.column_stack([variance, -diversification])


class SumToOne(Repair):
    def _do(self, problem, weights, **kwargs):
        total = weights.sum(axis=1, keepdims=True)
        return np.where(total > 1, weights / total, 1 - (1 - weights) * (assets - 1) / (assets - total))


algorithm = NSGA2(pop_size=given["particles"], repair=SumToOne(), eliminate_duplicates=False)
start = time.perf_counter()
result = minimize(Portfolio(n_var=assets, n_obj=2, xl=0.0, xu=1.0), algorithm, ("n_gen", given["iterations"]), seed=1)
print(json.dumps({"seconds": time.perf_counter() - start, "weights": result.X.tolist()}))
