"""The short form of benchmarks/year.py."""

import sys

import pytest

from benchmarks import year
from shopd.config.config import Config


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_and_the_folder_level_off_and_nothing_is_lost(tmp_path):
    config = Config(planning={"threads": 1}, state={"dir": tmp_path / "state", "retention": "P3D"})
    samples = list(year.live(config, 30, tmp_path / "log.jsonl"))
    middle, last = samples[5], samples[-1]
    assert last.events > 1.9 * middle.events
    assert last.folder < 1.1 * middle.folder
    assert last.memory < middle.memory + 10
    assert year.recovery(config)[0] == last.events
