"""Fixtures for what a machine may lack. They skip when it does, or fail with SHOPD_REQUIRE_ALL=1."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks.rig import Mosquitto

_SLOW_FOLDERS = {"cli", "daemon", "deploy", "released", "replaying"}
_SLOW_FILES = {"test_cia", "test_decoder", "test_icca", "test_mecso", "test_mpso"}
_SLOW_FIXTURES = {"data_dir", "mosquitto", "need"}


def pytest_itemcollected(item):
    """Tests are slow that start other programs, read the data folder or compile the papers' kernels, or that say so."""
    if (
        item.path.parent.name in _SLOW_FOLDERS
        or item.path.stem in _SLOW_FILES
        or _SLOW_FIXTURES.intersection(item.fixturenames)
        or "-paper" in item.name
    ):
        item.add_marker(pytest.mark.slow)


def _missing(what):
    if os.environ.get("SHOPD_REQUIRE_ALL") == "1":
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public instances and recorded logs."""
    folder = os.environ.get("SHOPD_DATA")
    if not folder or not Path(folder).is_dir():
        _missing("SHOPD_DATA to name the data folder")
    return Path(folder)


@pytest.fixture
def mosquitto(tmp_path):
    """A running Mosquitto of this test's own."""
    if not Mosquitto.installed():
        _missing("mosquitto and mosquitto_pub")
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture(scope="session")
def need():
    """Finds a tool. With arguments, the tool must also succeed on them."""

    def find(tool, *trial):
        path = shutil.which(tool)
        if not path or (trial and subprocess.run([path, *trial], capture_output=True).returncode):
            _missing(" ".join([tool, *trial]))
        return path

    return find
