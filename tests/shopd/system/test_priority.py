import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from shopd.system.priority import lower_priority


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a priority is the whole process's")
def test_only_the_thread_that_asks_gets_a_lower_priority():
    usual = os.nice(0)
    with ThreadPoolExecutor(1, initializer=lower_priority) as pool:
        assert pool.submit(os.nice, 0).result() == min(usual + 10, 19)
    assert os.nice(0) == usual
