import re

import pytest
from rich.console import Console

from shopd.cli.demo_view import plain_line, screen
from shopd.demo.incidents import IncidentLog
from shopd.demo.messages import PlanRow, ReceivedPlan
from shopd.text.words import span
from simulation import Assignment
from simulation.reports import (
    Arrived,
    Broke,
    Finished,
    Held,
    Left,
    Paused,
    Released,
    Reopened,
    Resumed,
    Returned,
    SentBack,
    Started,
)


def heard(at, stage, events, end, late=None):
    rows = [PlanRow(Assignment("gear-7", 0, "drill", 1800), end)]
    return ReceivedPlan(at, 1, stage, events, end, 0, rows, late or {})


@pytest.fixture
def incidents():
    incidents = IncidentLog()
    incidents.hear(heard(0, "optimized", 1, 3600))
    incidents.advance(600)
    incidents.tell([Broke(600, "saw", 2400)], events=2, sent_at=10)
    incidents.hear(heard(10.001, "optimized", 1, 3600))  # made before the breakdown was known
    incidents.hear(heard(10.012, "repaired", 2, 5400))
    incidents.hear(heard(10.25, "optimized", 2, 4200))
    incidents.hear(heard(11, "optimized", 3, 9000))
    return incidents


def drawn(incidents, width, height):
    console = Console(width=width, height=height, color_system=None)
    with console.capture() as capture:
        console.print(screen(incidents, "http://127.0.0.1:9464/metrics", width, height))
    return capture.get().splitlines()


def test_an_incident_is_answered_by_the_first_plans_that_know_of_it(incidents):
    assert plain_line(incidents.entries[0]) == (
        "06:10 saw broke down: makespan 50 min, repaired in 12 ms (+30 min), optimized in 250 ms (-20 min)"
    )


def test_the_screen_shows_the_outage_the_work_and_the_answer(incidents):
    rows = [" ".join(line.split()) for line in drawn(incidents, 80, 24)]
    assert {"saw DOWN ······", "drill 7 ······7", "06:10 saw broke down 50 min +30 min 12 ms -20 min 250 ms"} <= set(
        rows
    )


def test_the_screen_shows_lateness_setups_and_breaks(incidents):
    plan = heard(12, "optimized", 3, 9000, {"gear-7": 600, "punch-2": 1500})
    plan.bars.append(PlanRow(Assignment("punch-2", 3, "mill-1", 1680, 1200), 3000))
    incidents.hear(plan)
    rows = [" ".join(line.split()) for line in drawn(incidents, 80, 24)]
    assert "Late 2 jobs 35 min in all; punch-2 by 25 min, gear-7 by 10 min" in rows
    assert {"mill-1 ░░2! ······", "furnace"} <= set(rows)


def test_the_screen_shows_who_works_where_and_who_is_away(incidents):
    def after(*reports):
        incidents.tell(reports, events=9, sent_at=12)
        return "\n".join(" ".join(line.split()) for line in drawn(incidents, 80, 24))

    text = after(Started(600, "gear-7", 0, "drill", ("miller-1",)), Started(600, "pump-8", 4, "bench", ("fitter-2",)))
    assert "drill miller-1 7" in text
    assert "Operators 2 of 6 at work free: turner-1, turner-2, miller-2, fitter-1" in text
    text = after(Left(600, "miller-1", 2400), Resumed(600, "gear-7", 0, "drill", ("fitter-1",), 60))
    assert "drill fitter-1 7" in text
    assert "2 of 6 at work miller-1 away until 06:40 free: turner-1," in text
    assert "06:10 miller-1 is away" in text
    text = after(Returned(600, "miller-1"), Broke(600, "bench", 900), Finished(600, "gear-7", 0, "drill"))
    assert "Operators 0 of 6 at work free:" in text
    assert "06:10 miller-1 is back" in text


def test_suspended_work_is_drawn_as_waiting_until_it_resumes(incidents):
    plan = heard(12, "optimized", 3, 9000)
    plan.bars.append(PlanRow(Assignment("pump-2", 4, "bench", 0, None, ("fitter-1",), 1500), 3000))
    incidents.hear(plan)
    assert any(line.split()[:2] == ["bench", "-----2"] for line in drawn(incidents, 80, 24))


@pytest.mark.parametrize(("width", "height"), [(30, 20), (80, 24), (200, 60)])
def test_the_screen_fits_the_terminal(incidents, width, height):
    incidents.tell([Broke(600, "drill", 90_000)] * 100, events=102, sent_at=12)
    for lines in drawn(IncidentLog(), width, height), drawn(incidents, width, height):
        assert len(lines) < height
        assert max(map(len, lines)) <= width


def test_spans_round_without_reaching_sixty():
    assert list(map(span, (0, 59, 3599, 3900, 172_799))) == [
        "0 s",
        "59 s",
        "1 h 00 min",
        "1 h 05 min",
        "2 d 0 h",
    ]


def test_the_screen_lists_what_happens_to_orders_and_a_pause_frees_the_operator(incidents):
    reports = [
        Arrived(600, "gear-9", [], rush=True),
        Started(600, "gear-7", 0, "drill", ("miller-1",)),
        Paused(600, "gear-7", 0, "drill"),
        Held(600, "gear-7"),
        Released(600, "gear-7"),
        SentBack(600, "pump-8", []),
        Reopened(600, "punch-2", 0, 60),
    ]
    incidents.tell(reports, events=9, sent_at=12)
    text = "\n".join(drawn(incidents, 80, 30))
    assert re.findall(r"06:10 +(\w+-\d [a-z ]+[a-z])", text) == [
        "punch-2 was reopened",
        "pump-8 needs rework",
        "gear-7 is released",
        "gear-7 is on hold",
        "gear-7 was paused",
        "gear-9 is a rush order",
    ]
    assert "0 of 6 at work" in text
