"""Times arealis and its peers on the reference studies: one chain each, on one core, one after the other.

The measure is the worst bulk ESS, over the parameters and 300 evenly spaced risks, per second of set-up, warm-up and
sampling. The peers' compilation, and the eigenvalues that Stan and nutpie are given, are not counted. The gradient
samplers all take the study's own warm-up and the same number of draws. A quick sampler runs on several seeds, because
NUTS's rate can differ twofold with the tree depth that its step size leads to, and its median run is shown.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from studies import Study, load_study, read_rows

HERE = Path(__file__).resolve().parent
BINARY = HERE.parents[1] / "build/bin/arealis"
REFERENCE = Path(os.environ["AREALIS_SHARED"]).resolve() / "reference"
CACHE = Path(os.environ["AREALIS_CACHE"])
PEERS = ["stan", "carbayes", "nutpie", "nutpie-low-rank"]
SEEDS = [1, 2, 3, 4, 5]
PATIENCE = 30  # seconds after which a sampler stops at an odd number of seeds
LONGEST_RUN = 1_500  # seconds after which nutpie is stopped, and judged by the draws that it has


@dataclass(frozen=True)
class Length:
    draws: int
    sweeps: int = 0  # CARBayes's, after a burn-in of a fifth as many; 0 where it has no such model
    scaled: bool = False  # whether NUTS mixes better with the field divided by tau


LENGTHS = {
    "lip": Length(10_000, 100_000),
    "glasgow": Length(5_000, 100_000),
    "glasgow-ar1": Length(2_000, 100_000),
    "spain": Length(1_000, 50_000, scaled=True),
    "glasgow-grid": Length(2_000),
    "severity": Length(1_000),
    "spain-ar1": Length(1_000, 1_000, scaled=True),
}


@dataclass(frozen=True)
class Timing:
    version: str
    seconds: float
    ess: float
    rhat: float
    variance: float  # the posterior mean of tau2 or of Sigma's first entry, to show that the posterior is the same

    @property
    def rate(self) -> float:
        return self.ess / self.seconds

    @property
    def converged(self) -> bool:
        return self.ess >= 100 and self.rhat < 1.05


def execute(*command: Any) -> None:
    core = max(os.sched_getaffinity(0))
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
    line = ["taskset", "--cpu-list", str(core), *map(str, command)]
    subprocess.run(line, env=environment, check=True, capture_output=True, text=True)


def time_arealis(name: str, study: Study, draws: int, seed: int, scratch: Path) -> Timing:
    out = scratch / f"fit-{seed}"
    settings = [f"--set=sampler.{key}={value}" for key, value in {"chains": 1, "draws": draws, "seed": seed}.items()]
    execute(BINARY, "fit", REFERENCE / name / "study.toml", "--out", out, *settings)
    run = json.loads((out / "run.json").read_text())
    risks = {(row["area"], row.get("time", row.get("outcome", ""))): row for row in read_rows(out / "risk.csv")}
    rows = read_rows(out / "parameters.csv") + [risks[cell] for cell in study.monitored]
    return Timing(
        f"arealis {run['versions']['commit'][:7]}",
        sum(run["seconds"][phase] for phase in ("setup", "warmup", "sampling")),
        min(float(row["ess_bulk"]) for row in rows),
        max(float(row["rhat"]) for row in rows),
        next(float(row["mean"]) for row in rows if row["parameter"].startswith(("tau2", "Sigma"))),
    )


def time_peer(peer: str, study: Study, length: Length, seeds: list[int], scratch: Path) -> list[Timing] | str:
    """Timings, or the reason why there are none. One process takes all the seeds, so that it compiles once."""
    if peer == "carbayes" and not length.sweeps:
        return "no such model"
    task = {
        "model": study.model,
        "data": study.data | {"scaled": int(length.scaled)},
        "warmup": study.warmup,
        "draws": length.draws,
        "sweeps": length.sweeps,
        "thin": max(1, length.sweeps // (2 * length.draws)),
        "seeds": seeds,
        "patience": PATIENCE,
        "longest_run": LONGEST_RUN,
        "stan_file": str(REFERENCE / f"{study.model}.stan"),
        "cache": str(CACHE),
    }
    (scratch / "task.json").write_text(json.dumps(task))
    in_python = peer.startswith("nutpie")
    program = [CACHE / "nutpie/bin/python", HERE / "nutpie_peer.py"] if in_python else ["Rscript", HERE / "peers.R"]
    try:
        execute(*program, peer, scratch / "task.json", scratch / "result.json")
    except subprocess.CalledProcessError as failure:
        print(failure.stderr, file=sys.stderr)
        return f"failed with status {failure.returncode}"
    results = json.loads((scratch / "result.json").read_text())
    return results[0].get("skipped") or [diagnose(result) for result in results]


def diagnose(result: dict[str, Any]) -> Timing:
    with warnings.catch_warnings(action="ignore"):
        import arviz
    diagnostics: Any = arviz
    chains = np.array(result["draws"]).T
    ess = min(float(diagnostics.ess(chain[None, :], method="bulk")) for chain in chains)
    # ArviZ wants two chains for R-hat.
    rhat = max(float(diagnostics.rhat(chain[: len(chain) // 2 * 2].reshape(2, -1))) for chain in chains)
    return Timing(result["version"], result["seconds"], ess, rhat, float(chains[0].mean()))


def median_timing(sampler: str, name: str, study: Study, length: Length, seeds: list[int]) -> Timing | str:
    timings: list[Timing] = []
    with tempfile.TemporaryDirectory() as scratch:
        if sampler == "arealis":
            for seed in seeds:
                timings.append(time_arealis(name, study, length.draws, seed, Path(scratch)))
                if len(timings) % 2 == 1 and sum(timing.seconds for timing in timings) > PATIENCE:
                    break
        elif isinstance(found := time_peer(sampler, study, length, seeds, Path(scratch)), str):
            return found
        else:
            timings = found
    return sorted(timings, key=lambda timing: timing.rate)[len(timings) // 2]


def table_row(name: str, sampler: str, timing: Timing | str, ours: Timing | None) -> str:
    if isinstance(timing, str):
        return f"| {name} | {sampler} | {timing} | | | | | |"
    ratio = f"{ours.rate / timing.rate:.1f}" if ours else ""
    if not timing.converged:
        ratio = f"over {ratio} (not converged)" if ours and ours.converged else f"{ratio} (not converged)"
    label = timing.version + (", low rank" if sampler.endswith("low-rank") else "")
    figures = f"{timing.seconds:.2f} | {timing.ess:.0f} | {timing.rhat:.3f} | {timing.variance:.4f} | {timing.rate:.2f}"
    return f"| {name} | {label} | {figures} | {ratio.strip()} |"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("tools/bench", description=__doc__)
    usual = [name for name in LENGTHS if name != "spain-ar1"]
    parser.add_argument("studies", nargs="*", default=usual, help=f"by default {', '.join(usual)}; also spain-ar1")
    parser.add_argument("--peers", nargs="*", default=PEERS[:2], choices=PEERS, help="by default stan and carbayes")
    parser.add_argument("--peers-only", action="store_true", help="leave arealis out")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every sampler's number of draws")
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS, help="by default 1 to 5")
    parser.add_argument("--json", type=Path, help="also write the figures to this file")
    arguments = parser.parse_args()
    for name in arguments.studies:
        if name not in LENGTHS or not (REFERENCE / name).is_dir():
            parser.error(f"no study {name} in {REFERENCE}; AREALIS_SHARED names the folder above it")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    print("| Study | Sampler | Seconds | Worst ESS | Worst R-hat | Variance | ESS/s | arealis, times faster |")
    print("|---|---|---|---|---|---|---|---|", flush=True)
    figures = []
    for name in arguments.studies:
        study, full = load_study(REFERENCE / name / "study.toml", CACHE), LENGTHS[name]
        length = Length(round(full.draws * arguments.scale), round(full.sweeps * arguments.scale), full.scaled)
        ours = None
        for sampler in ([] if arguments.peers_only else ["arealis"]) + arguments.peers:
            timing = median_timing(sampler, name, study, length, arguments.seeds)
            if sampler == "arealis" and isinstance(timing, Timing):
                ours = timing
            print(table_row(name, sampler, timing, None if sampler == "arealis" else ours), flush=True)
            outcome = {"skipped": timing} if isinstance(timing, str) else asdict(timing)
            figures.append({"study": name, "sampler": sampler, **outcome})
            if arguments.json:
                arguments.json.write_text(json.dumps(figures, indent=1) + "\n")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"arealis failed:\n{error.stderr}")
