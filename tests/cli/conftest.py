"""Fixtures for the end-to-end tests. The plain helpers are in harness.py."""

import functools
import re

import harness
import pytest
from browser import Browser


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


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def page(chromium):
    """Every test also checks that its page logged nothing, asked for nothing, and fits a telephone."""
    yield chromium
    chromium.resize(360)
    chromium.settle()
    assert chromium.run("document.documentElement.scrollWidth <= innerWidth")
    words, _, settings = chromium.text().partition("The study, with its defaults")
    assert not re.search(r"undefined|NaN|\[object|\bnull\b", words + settings)
    assert "false" not in words
    assert chromium.complaints() == []
