"""Promises made to a simulated plant, with and without learned durations."""

import pytest

from benchmarks.learning import SLOW, Case, Trial, promise_error

pytestmark = pytest.mark.slow

TRIAL = Trial(warm_up=5, days=2)


def errors(case):
    planning = {"objective": "flow", "report_grace": 300, "work": 200}
    return [promise_error(case, planning | {"learn": learn}, 0, TRIAL) for learn in (False, True)]


def test_learning_halves_the_error_of_promises_where_machines_are_slow_despite_late_bookings():
    plain, learned = errors(Case(SLOW, late_bookings=3))
    assert learned < plain / 2


def test_learning_does_no_harm_where_routings_are_right_despite_late_bookings():
    plain, learned = errors(Case({}, late_bookings=3))
    assert learned == pytest.approx(plain, rel=0.1)
