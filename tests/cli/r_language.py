"""Runs R, for the tests that compare with it. They are skipped where it or a package is not installed."""

import shutil
import subprocess

import pytest


def run_r(script, *packages, cwd):
    """The numbers that the script prints."""
    if not shutil.which("Rscript"):
        pytest.skip("no R")
    guard = "".join(f"if (!requireNamespace('{name}', quietly = TRUE)) quit(status = 77)\n" for name in packages)
    path = cwd / "script.R"
    path.write_text(guard + "options(digits = 12)\n" + script)
    result = subprocess.run(["Rscript", path], cwd=cwd, capture_output=True, text=True)
    if result.returncode == 77:
        pytest.skip(f"R lacks one of {packages}")
    assert result.returncode == 0, result.stderr
    return [float(word) for word in result.stdout.split()]
