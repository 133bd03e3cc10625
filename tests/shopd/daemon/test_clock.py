import pytest

from shopd.daemon.clock import HostClock

T0, HOUR, YEAR = 1_772_431_200, 3600, 365 * 86_400


class Host:
    def __init__(self):
        self.elapsed = self.error = 0
        self.clock = HostClock(lambda: T0 + self.elapsed + self.error, lambda: self.elapsed)

    def after(self, seconds, jump=0):
        self.elapsed += seconds
        self.error += jump
        return self.clock.now() - T0


def test_a_small_correction_is_followed(caplog):
    host = Host()
    assert (host.after(10, jump=5), host.after(1000, jump=-5), caplog.text) == (15, 1010, "")


@pytest.mark.parametrize("jump", [2 * HOUR, YEAR, -2 * HOUR, -YEAR])
def test_a_jump_that_is_taken_back_leaves_no_trace(jump, caplog):
    host = Host()
    assert host.after(100, jump) == pytest.approx(100, abs=1)
    assert host.after(500) == pytest.approx(600, abs=6)
    assert host.clock.offset == pytest.approx(jump, abs=6)
    assert caplog.text.count("keeps its pace") == 1
    assert (host.after(10, -jump), host.clock.offset) == (610, 0)


@pytest.mark.parametrize(("jump", "followed"), [(2 * HOUR, 2 * HOUR), (YEAR, 0)])
def test_a_lasting_jump_forwards_is_followed_unless_it_is_huge(jump, followed):
    host = Host()
    assert (host.after(0, jump), host.after(HOUR - 1), host.after(1)) == (0, HOUR - 1, HOUR + followed)


def test_a_host_that_starts_behind_the_shop_does_not_freeze_it_and_catches_up():
    host = Host()
    host.clock.resume(T0 + HOUR)
    assert (host.after(100), host.after(100 * HOUR)) == (HOUR + 99, 100 * HOUR + 100)
