"""Fixtures for the end-to-end tests. The plain helpers are in harness.py."""

import functools

import harness
import pytest


@pytest.fixture
def arealis(tmp_path):
    """harness.run, working in the test's own folder: arealis("fit", study, "--out", "out", ranks=2, status=0)."""
    return functools.partial(harness.run, cwd=tmp_path)


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference posteriors, which is not part of the repository."""
    if not (harness.SHARED / "data").is_dir():
        pytest.skip("no public data: set AREALIS_SHARED")
    return harness.SHARED
