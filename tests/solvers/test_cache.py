"""What a power cut or a failing disk can leave in the cache of compiled code."""

import errno
import os

import pytest

from solvers import jit


def doubled(number):
    return 2 * number


def start(number=21):
    """As a new process would. Whether the kernel had to be compiled."""
    kernel = jit.kernel(doubled)
    assert kernel(number) == 2 * number
    return bool(kernel.stats.cache_misses)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert start()
    return tmp_path


def flipped(content, position):
    return content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :]


DAMAGE = {
    "empty": lambda content: b"",
    "torn": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "one bit": lambda content: flipped(content, len(content) // 4),  # in a data file, of the machine code
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_anew_and_replaced(folder, ending, damage):
    (file,) = folder.rglob(f"*.{ending}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [start(), start()] == [True, False]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced_costs_only_time(folder, ending):
    (file,) = folder.rglob(f"*.{ending}")
    file.unlink()
    file.mkdir()
    assert [start(), start()] == [True, True]


def test_a_full_disk_does_not_leave_one_signature_with_the_code_of_another(folder, monkeypatch):
    def replace_only_an_index(draft, path, replace=os.replace):
        if not path.endswith(".nbi"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        replace(draft, path)

    next(folder.rglob("*.nbi")).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace_only_an_index)
        assert start(0.25)
    assert [start(0.25), start(0.25)] == [True, False]
