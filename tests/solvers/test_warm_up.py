import os
import subprocess
import sys

import pytest

from solvers import SOLVERS

NOTHING_LOADS_LATER = """
import gc, sys
import numba, solvers
from tests.solvers.shops import random_shop

def loaded():
    return sum(len(each.overloads) for each in gc.get_objects()
               if type(each) is numba.core.registry.CPUDispatcher and each.stats.cache_path)

solvers.warm_up(sys.argv[1])
before = loaded()
solvers.solve(random_shop(9, 7, choices=2), solvers.Budget(work=300_000), solver=sys.argv[1])
solvers.solve(random_shop(160, 20, choices=2), solvers.Budget(work=20_000), solver=sys.argv[1])
assert 0 < before == loaded()
"""


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_no_search_waits_for_a_kernel_after_the_warm_up(solver):
    subprocess.run([sys.executable, "-c", NOTHING_LOADS_LATER, solver], check=True)


@pytest.mark.slow
def test_solvers_import_without_a_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    script = "import solvers; from solvers.jit import cache_folder; assert cache_folder() is None"
    subprocess.run(
        [sys.executable, "-c", script], check=True, env={**os.environ, "SHOPD_CACHE_DIR": str(tmp_path / "file")}
    )
