"""nutpie_peer.py nutpie|nutpie-low-rank TASK.json RESULT.json: one chain of nutpie for each seed, as compare.py asks.

The models are PyMC graphs with the same densities and parameterisations as Stan's. Compilation is not timed.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt

Data = dict[str, Any]
COEFFICIENT_SD = 1e5**0.5


def leroux_form(data: Data, rho: Any, field: Any) -> Any:
    """field' Q(rho) field for a matrix with a row for each area, summed over its columns."""
    steps = field[data["a"] - 1] - field[data["b"] - 1]
    return rho * pt.sum(steps**2) + (1 - rho) * pt.sum(field**2)


def log_determinant(data: Data, rho: Any) -> Any:
    return pt.sum(pt.log(rho * data["lambda"] + 1 - rho))


def leroux(data: Data) -> list[Any]:
    areas, periods = int(data["K"]), int(data["T"])
    tau2, rho = pm.InverseGamma("tau2", 1, 0.01, initval=0.05), pm.Uniform("rho")
    level, beta = pm.Flat("level"), pm.Normal("beta", 0, COEFFICIENT_SD, shape=int(data["P"]))
    field = pm.Flat("field", shape=areas * periods)
    scale, variance = (pt.sqrt(tau2), 1.0) if data["scaled"] else (1.0, tau2)
    parameters = [tau2, rho]
    density = 0.5 * periods * (log_determinant(data, rho) - areas * pt.log(variance))
    if periods == 1:
        innovations = field - field.mean()
        # The field's mean is not identified. A fixed prior on it removes a funnel and changes nothing else.
        density -= 0.5 * (pt.log1p(-rho) - pt.log(variance))
        density -= 0.5 * areas * field.mean() ** 2 / (1 if data["scaled"] else 0.02)
    else:
        parameters.append(pm.Uniform("rho_time"))
        innovations = pt.concatenate([field[:areas], field[areas:] - parameters[-1] * field[:-areas]])
    starts = areas * np.arange(periods)[:, None] - 1
    steps = innovations[(starts + data["a"]).ravel()] - innovations[(starts + data["b"]).ravel()]
    density -= 0.5 * (rho * pt.sum(steps**2) + (1 - rho) * pt.sum(innovations**2)) / variance
    log_risk = level + scale * (field - field.mean()) + pt.dot(data["X"], beta)
    pm.Potential("density", density + pt.sum(data["y"] * log_risk - data["e"] * pt.exp(log_risk)))
    return [*parameters, level - pt.dot(data["offsets"], beta), beta, pt.exp(log_risk[data["monitored"] - 1])]


def outcome_precision(outcomes: int) -> tuple[Any, Any]:
    """A triangular root of the inverse of Sigma, and half its log determinant, by Bartlett's decomposition."""
    if outcomes == 1:
        diagonal = pm.InverseGamma("tau2", 1, 0.01, initval=[0.1], shape=1) ** -0.5
        return pt.diag(diagonal), pt.sum(pt.log(diagonal))
    diagonal = pt.sqrt(pm.ChiSquared("diagonal", outcomes + 1 - np.arange(outcomes)))
    below = np.tril_indices(outcomes, -1)
    root = pt.set_subtensor(pt.diag(diagonal)[below], pm.Normal("below", shape=len(below[0])))
    return root, pt.sum(pt.log(diagonal))


def misaligned(data: Data) -> list[Any]:
    areas, outcomes, overdispersed = int(data["K"]), int(data["J"]), int(data["nb"])
    root, log_root = outcome_precision(outcomes)
    rho, beta = pm.Uniform("rho"), pm.Normal("beta", 0, COEFFICIENT_SD, shape=(int(data["P"]), outcomes))
    log_risk = pm.Flat("log_risk", shape=outcomes * areas)
    field = log_risk.reshape((outcomes, areas)).T - pt.dot(data["X"], beta)
    levels = field.mean(axis=0)
    density = 0.5 * outcomes * (log_determinant(data, rho) - pt.log1p(-rho)) + (areas - 1) * log_root
    density -= 0.5 * leroux_form(data, rho, pt.dot(field - levels, root))
    count_of_piece = np.repeat(np.arange(data["n"]), np.diff(data["u"]))
    means = pt.inc_subtensor(pt.zeros(int(data["n"]))[count_of_piece], data["w"] * pt.exp(log_risk)[data["v"] - 1])
    plain = means[overdispersed:]
    pm.Potential("density", density + pt.sum(data["y"][overdispersed:] * pt.log(plain) - plain))
    parameters = [pt.linalg.inv(pt.dot(root, root.T)), rho]
    if overdispersed:
        parameters.append(pm.HalfNormal("dispersion", 1))
        observed = data["y"][:overdispersed]
        pm.NegativeBinomial("counts", mu=means[:overdispersed], alpha=parameters[-1] ** -2, observed=observed)
    return [*parameters, levels - pt.dot(data["offsets"], beta), beta, pt.exp(log_risk[data["monitored"] - 1])]


def run_chain(compiled: Any, task: Data, seed: int, low_rank: bool) -> Data:
    started = time.perf_counter()
    sampler = nutpie.sample(
        compiled,
        chains=1,
        tune=task["warmup"],
        draws=task["draws"],
        seed=seed,
        save_warmup=False,
        progress_bar=False,
        blocking=False,
        low_rank_modified_mass_matrix=low_rank,
    )
    try:
        sampler._sampler.wait(task["longest_run"])  # its public wait() also converts the draws, which is not sampling
        finish = sampler.wait
    except TimeoutError:
        finish = sampler.abort
    seconds = time.perf_counter() - started
    trace = finish()
    if "posterior" not in trace or trace.posterior.sizes["draw"] < 8:
        return {"skipped": f"no draws in {seconds / 60:.0f} minutes"}
    draws = trace.posterior["monitored"].values[0].tolist()
    return {"version": f"nutpie {nutpie.__version__}", "seconds": seconds, "draws": draws}


def main() -> None:
    peer, task_file, result_file = sys.argv[1:]
    task = json.loads(Path(task_file).read_text())
    data = {name: np.array(value) for name, value in task["data"].items()}
    with pm.Model() as model:
        quantities = leroux(data) if task["model"] == "leroux" else misaligned(data)
        pm.Deterministic("monitored", pt.concatenate([pt.flatten(quantity) for quantity in quantities]))
    compiled = nutpie.compile_pymc_model(model, var_names=["monitored"])
    results = []
    for seed in task["seeds"]:
        results.append(run_chain(compiled, task, seed, peer == "nutpie-low-rank"))
        if len(results) % 2 == 1 and sum(result.get("seconds", np.inf) for result in results) > task["patience"]:
            break
    Path(result_file).write_text(json.dumps(results))


if __name__ == "__main__":
    main()
