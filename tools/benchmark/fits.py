"""Whole fits of arealis, for their time, memory and mixing. Measurements are kept, so that a long job can go on."""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from compare import BINARY, CACHE, REFERENCE
from studies import read_rows

FOLDER = CACHE / "figures"
# Spain's expected counts, and the posterior means of its two studies.
LIKE_SPAIN = {
    1: {"expected": 10.4, "spread": 1.5, "tau2": 0.027, "rho": 0.99},
    25: {"expected": 1.9, "spread": 1.5, "tau2": 0.011, "rho": 0.995, "rho_time": 0.975},
}


class Notebook:
    """Makes each measurement once. With `reuse`, those of earlier calls count too."""

    def __init__(self, reuse: bool) -> None:
        self.since = 0 if reuse else time.time()
        FOLDER.mkdir(parents=True, exist_ok=True)

    def note(self, name: str, measure: Callable[[], Any]) -> Any:
        path = FOLDER / (re.sub(r"\W+", "-", name) + ".json")
        if not path.exists() or path.stat().st_mtime < self.since:
            print(f"Measuring {name}", file=sys.stderr, flush=True)
            path.write_text(json.dumps(measure()))
        return json.loads(path.read_text())


def output_of(*command: Any) -> str:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True, text=True).stdout


def flags(settings: dict[str, Any]) -> list[str]:
    return [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]


def reference(name: str) -> Callable[[], Path]:
    return lambda: REFERENCE / name / "study.toml"


def simulated(areas: int, periods: int) -> Callable[[], Path]:
    def make() -> Path:
        study = FOLDER / f"map-{areas}-{periods}/study.toml"
        if not study.exists():
            settings = LIKE_SPAIN[periods] | {"areas": areas, "periods": periods, "outlines": False}
            output_of(BINARY, "simulate", *flags(settings), "--out", study.parent)
        return study

    return make


def effective_draws(out: Path) -> dict[str, float]:
    with (out / "risk.csv").open(newline="", encoding="utf-8-sig") as file:
        risks = [float(row["ess_bulk"]) for row in csv.DictReader(file)]
    parameters = [float(row["ess_bulk"]) for row in read_rows(out / "parameters.csv")]
    return {"parameter_ess": min(parameters), "risk_ess": float(np.median(risks))}


def mean_statistics(out: Path) -> dict[str, float]:
    with h5py.File(out / "draws.nc") as file:
        return {name: float(file["sample_stats"][name][...].mean()) for name in ("field_leaps", "sweeps")}


@dataclass(frozen=True)
class Fit:
    name: str
    study: Callable[[], Path]
    settings: dict[str, Any] = field(default_factory=dict)
    ranks: int = 1

    def measure(self, notebook: Notebook) -> dict[str, Any]:
        """run.json, with the time by the clock, the worst parameter's and median risk's ESS, and leaps and sweeps."""
        return dict(notebook.note(f"{self.name} on {self.ranks}", self._run))

    def forecast(self, ranks: int) -> tuple[float, int]:
        """The seconds that `check` expects, and the ranks that would share a chain."""
        said = output_of(BINARY, "check", self.study(), *flags(self.settings), "--ranks", ranks)
        seconds, split = (re.findall(words + r" ([\d.]+\d|\d)", said)[0] for words in ("roughly", "the map over"))
        return float(seconds), int(split)

    def _run(self) -> dict[str, Any]:
        crowded = ["--oversubscribe", "--mca", "mpi_yield_when_idle", "1"]
        launcher = ["mpirun", "-n", self.ranks, *(crowded if self.ranks > len(os.sched_getaffinity(0)) else [])]
        study = self.study()
        with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:
            out = Path(scratch)
            started = time.perf_counter()
            output_of(*(launcher if self.ranks > 1 else []), BINARY, "fit", study, *flags(self.settings), "--out", out)
            clock = time.perf_counter() - started
            run = dict(json.loads((out / "run.json").read_text()))
            return run | {"clock": clock} | effective_draws(out) | mean_statistics(out)
