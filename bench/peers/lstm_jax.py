"""The anchored q-LSTM in JAX: all the steps in one `scan` under one `jit`. Compiling and drawing paths are not timed."""

import json
import os
import sys
import time

os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")

import jax
import jax.numpy as jnp
import numpy as np

UNITS, DAYS, PATHS, RATE, DROPOUT, BLOCK = 50, 21, 8, 0.001, 0.1, 30

with open(sys.argv[1]) as file:
    given = json.load(file)
inputs, returns, units = (jnp.array(given[name], jnp.float32) for name in ("inputs", "returns", "units"))
assets, scored, alpha, ceiling = (given["shape"][name] for name in ("assets", "scoredDays", "alpha", "ceiling"))
steps, last = given["steps"], len(returns) - 1
random = np.random.default_rng(1)


def draw():
    rows = random.integers(last, size=(steps, DAYS, PATHS))
    for day in range(1, DAYS):
        continues = random.random((steps, PATHS)) * BLOCK >= 1
        rows[:, day] = np.where(continues, (rows[:, day - 1] + 1) % last, rows[:, day])
    later = rows[:, -scored:] + 1 + random.integers(np.minimum(given["horizon"], last - rows[:, -scored:]))
    masks = (random.random((steps, PATHS, UNITS)) >= DROPOUT) / (1 - DROPOUT)
    return jnp.array(rows), jnp.array(later), jnp.array(masks, jnp.float32), jnp.arange(1.0, steps + 1)


def initial_weights():
    limit = np.sqrt(6 / (5 * UNITS + assets))
    weights = {
        "input": random.uniform(-limit, limit, (assets, 4 * UNITS)),
        "recurrent": random.uniform(-limit, limit, (UNITS, 4 * UNITS)),
        "bias": np.repeat([0, 1, 0, 0], UNITS),
        "var": np.zeros((UNITS, assets)),
        "var_bias": given["anchor"]["var"],
        "cvar": np.zeros((assets, assets)),
        "cvar_bias": np.arctanh(np.array(given["anchor"]["cvar"]) / ceiling),
    }
    return {name: jnp.array(values, jnp.float32) for name, values in weights.items()}


def loss(weights, rows, later, mask):
    def day(state, projected):
        hidden, cell = state
        admit, forget, output, candidate = jnp.split(projected + hidden @ weights["recurrent"], 4, axis=1)
        cell = jax.nn.sigmoid(forget) * cell + jax.nn.sigmoid(admit) * jnp.tanh(candidate)
        hidden = jax.nn.sigmoid(output) * jnp.tanh(cell)
        return (hidden, cell), hidden

    rest = jnp.zeros((PATHS, UNITS))
    projected = (inputs[rows.ravel()] @ weights["input"] + weights["bias"]).reshape(DAYS, PATHS, -1)
    # Unrolling this scan makes it slower.
    _, hidden = jax.lax.scan(day, (rest, rest), projected)
    var = jax.nn.relu((hidden[-scored:] * mask).reshape(-1, UNITS) @ weights["var"] + weights["var_bias"])
    signal = jax.lax.stop_gradient(var - weights["var_bias"]) / assets**0.5
    cvar = ceiling * jnp.tanh(signal @ weights["cvar"] + weights["cvar_bias"])
    overshoot = -returns[later.ravel()] / units[rows[-scored:].ravel()] - var
    target = jax.lax.stop_gradient(var + jax.nn.relu(overshoot) / alpha)
    return jnp.sum(jax.nn.relu(overshoot) - alpha * overshoot + (cvar - target) ** 2 / 2) / (scored * PATHS)


def step(state, batch):
    weights, first, second, average = state
    *sample, count = batch
    gradient = jax.grad(loss)(weights, *sample)
    first = jax.tree.map(lambda m, g: 0.9 * m + 0.1 * g, first, gradient)
    second = jax.tree.map(lambda v, g: 0.999 * v + 0.001 * g * g, second, gradient)
    correction = jnp.sqrt(1 - 0.999**count)
    rate = RATE * correction / (1 - 0.9**count)

    def update(w, m, v):
        shrink = 1 - RATE * given["decay"] if w.ndim == 2 else 1
        return shrink * w - rate * m / (jnp.sqrt(v) + 1e-8 * correction)

    weights = jax.tree.map(update, weights, first, second)
    average = jax.tree.map(lambda a, w: a + (1 - given["averaging"]) * (w - a), average, weights)
    return (weights, first, second, average), None


@jax.jit
def train(weights, batches):
    zeros = jax.tree.map(jnp.zeros_like, weights)
    return jax.lax.scan(step, (weights, zeros, zeros, weights), batches)[0][3]


arguments = initial_weights(), draw()
compiled = train.lower(*arguments).compile()
seconds = []
for _ in range(3):
    start = time.process_time()
    trained = jax.block_until_ready(compiled(*arguments))
    seconds.append(time.process_time() - start)
assert all(jnp.isfinite(values).all() for values in trained.values())
print(json.dumps({"seconds": sorted(seconds)[1], "version": jax.__version__}))
