"""Kills a fit with SIGKILL at random moments of every stage, resumes it on a random number of ranks, and checks that it
ends with the draws and tables of an uninterrupted run. Without a study, it simulates one."""

import argparse
import collections
import contextlib
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import h5py

# Each stage, and the longest wait in seconds between seeing it and the kill.
STAGES = {"start": 0.3, "warm-up": 0.1, "sampling": 0.1, "writing": 0.0, "assembly": 0.01, "summary": 0.05}
LAUNCHER_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


@dataclass
class Fit:
    command: list[str]
    scratch: Path

    def start(self, out: Path, ranks: int, domain_ranks: int) -> subprocess.Popen[bytes]:
        launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)] if ranks > 1 else []
        line = [*launcher, *self.command, "--out", str(out), "--resume", "--domain-ranks", str(domain_ranks)]
        # A killed job cannot clear away its shared memory and session files, so they go in the scratch folder.
        leftovers = {"TMPDIR": str(self.scratch), "OMPI_MCA_btl_vader_backing_directory": str(self.scratch)}
        with open(out.with_suffix(".log"), "ab") as log:
            environment = os.environ | LAUNCHER_ENVIRONMENT | leftovers
            return subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment)

    def finish(self, out: Path, ranks: int = 1, domain_ranks: int = 1) -> None:
        if self.start(out, ranks, domain_ranks).wait() != 0:
            fail(out, "the fit failed")


def fail(out: Path, problem: str) -> None:
    sys.exit(f"{problem}:\n{out.with_suffix('.log').read_text(errors='replace')[-3000:]}")


def work_files(out: Path) -> set[str]:
    try:
        return set(os.listdir(out / "checkpoints"))
    except FileNotFoundError:
        return set()


def stage_of(out: Path, old_files: set[str]) -> str:
    """What a fit is doing, from the files that it has made since it started."""
    files = work_files(out)
    new_files = files - old_files
    if (out / "draws.nc").exists() and not any(name.startswith("assembly") for name in files):
        return "summary"
    if any(name.startswith("assembly") for name in new_files):
        return "assembly"
    if any(name.endswith(".tmp") and not name.startswith("data") for name in new_files):
        return "writing"
    if not any(name.startswith("checkpoint") for name in new_files):
        return "start"
    return "sampling" if any(name.startswith("draws") for name in files) else "warm-up"


def children_of(process: int) -> list[int]:
    lists = Path(f"/proc/{process}/task").glob("*/children")
    with contextlib.suppress(OSError):
        return [int(child) for path in lists for child in path.read_text().split()]
    return []


def kill(job: subprocess.Popen[bytes], ranks: int, chance: random.Random) -> str:
    workers = children_of(job.pid) if ranks > 1 else []
    victims = {"whole job": [*workers, job.pid]}
    if workers:
        victims |= {"one rank": [chance.choice(workers)], "launcher": [job.pid]}
    how = chance.choice(list(victims))
    for victim in victims[how]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(victim, signal.SIGKILL)
    return how


def choose_layout(most_ranks: int, chance: random.Random) -> tuple[int, int]:
    ranks = chance.randint(1, most_ranks)
    return ranks, chance.choice([1, ranks])


def kill_in_stage(
    fit: Fit, out: Path, stage: str, layout: tuple[int, int], chance: random.Random
) -> tuple[str, str] | None:
    """The stage that the kill really hit, and its victim; None if the fit ended first."""
    old_files = work_files(out)
    job = fit.start(out, *layout)
    while job.poll() is None and stage_of(out, old_files) not in (stage, "assembly", "summary"):
        time.sleep(0.0005)
    while stage == "summary" and job.poll() is None and stage_of(out, old_files) != stage:
        time.sleep(0.0005)
    time.sleep(chance.uniform(0, STAGES[stage]))
    if job.poll() is None:
        hit = stage_of(out, old_files), kill(job, layout[0], chance)
        return hit if job.wait() != 0 else None
    if job.returncode != 0:
        fail(out, "a resumed fit failed")
    return None


def contents(out: Path) -> dict[str, bytes]:
    found = {path.name: path.read_bytes() for path in out.glob("*.csv")}

    def add(name: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset) and item.dtype.kind != "O":
            found[name] = item[...].tobytes()

    with h5py.File(out / "draws.nc") as draws:
        draws.visititems(add)
    return found


def run_kills(fit: Fit, kills: int, most_ranks: int, chance: random.Random) -> collections.Counter[tuple[str, str]]:
    fit.finish(fit.scratch / "whole")
    wanted = contents(fit.scratch / "whole")
    hits: collections.Counter[tuple[str, str]] = collections.Counter()
    while hits.total() < kills:
        out = fit.scratch / f"killed-after-{hits.total()}"
        for stage in list(STAGES)[hits.total() - kills :]:
            layout = choose_layout(most_ranks, chance)
            if hit := kill_in_stage(fit, out, stage, layout, chance):
                hits[hit] += 1
                print(f"{hits.total()}: killed in {hit[0]} ({hit[1]}), on {layout[0]} ranks", flush=True)
        fit.finish(out, *choose_layout(most_ranks, chance))
        found = contents(out)
        if different := sorted(name for name in wanted | found if wanted.get(name) != found.get(name)):
            fail(out, f"these differ from the uninterrupted run's: {', '.join(different)}")
        shutil.rmtree(out)
    return hits


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/kill-test", description=__doc__)
    parser.add_argument("study", nargs="?", type=Path)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--most-ranks", type=int, default=3)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="passed on to fit")
    parser.add_argument("--binary", default="arealis")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scratch = Path(folder)
        if not options.study:
            simulate = [options.binary, "simulate", "--areas", "300", "--periods", "3", "--out", folder + "/data"]
            subprocess.run(simulate, check=True, capture_output=True)
        study = options.study or scratch / "data/study.toml"
        keys = [f"--set={key}" for key in ["checkpoint.seconds=0.2", *options.set]]
        fit = Fit([options.binary, "fit", str(study), *keys], scratch)
        hits = run_kills(fit, options.kills, options.most_ranks, random.Random())
    for part in (0, 1):
        print(", ".join(f"{n} {name}" for name, n in collections.Counter(hit[part] for hit in hits.elements()).items()))
    print(f"After {hits.total()} kills, every run ended with the bits of the uninterrupted one.")


if __name__ == "__main__":
    main()
