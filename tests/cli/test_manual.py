"""Runs the commands of the tutorial and the README as they are printed."""

import os
import re
import subprocess

from harness import BINARY, ENVIRONMENT, REPOSITORY, read_run

# Running the tests from a test would never end, and a cluster's commands have tests of their own.
LEFT_OUT = re.compile(r"^.*(tools/test|sbatch|srun|--slurm)\b.*$", re.MULTILINE)


def run_commands(page, folder):
    """In a copy of the repository's top, where tools/run starts the binary under test without building it again."""
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    script = LEFT_OUT.sub("", "".join(blocks).replace("\\\n", ""))
    assert "fit" in script
    (folder / "inputs").symlink_to(REPOSITORY / "inputs")
    for name in ("tools/run", "build/bin/arealis"):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).symlink_to(BINARY)
    environment = ENVIRONMENT | {
        "PATH": f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
    }
    result = subprocess.run(
        ["bash", "-euxc", script], cwd=folder, env=environment, capture_output=True, text=True, timeout=900, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_tutorial_runs(tmp_path):
    run_commands(REPOSITORY / "docs/tutorial.md", tmp_path)
    for name in ("plain/report.html", "adjusted/report.html", "comparison/report.html", "risk.gpkg"):
        assert (tmp_path / "first-study" / name).is_file()
    assert read_run(tmp_path / "first-study/plain")["converged"]


def test_the_readme_runs(tmp_path):
    run_commands(REPOSITORY / "README.md", tmp_path)
    assert list(tmp_path.glob("**/report.html"))
