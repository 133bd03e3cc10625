"""What `shopd sync` sends, tried on an engine."""

from datetime import UTC

import pytest

from shopd.events.parsing import parse_items
from shopd.planning.job_list import job_list
from shopd.sheets import ImportNotes, ImportOptions
from shopd.sheets.sync.differences import compare, events_in, summary
from shopd.web.documents import JobList
from tests.shopd.bench import T0, Bench

HEADER = "Order,Step,Machine,Qty,Time per piece (s),Status,Due"
MONDAY = [
    "P1,10,saw,10,10,open,2026-03-09",
    "P1,20,mill,10,50,open,2026-03-09",
    "P2,10,drill,5,200,open,2026-03-10",
    "P3,10,press,20,50,open,2026-03-11",
    "P4,10,oven,1,3,open,2026-03-11",
]


class Synced(Bench):
    def __init__(self, folder, **planning):
        super().__init__(**planning)
        self._file = folder / "list.csv"

    def sync(self, time, *rows, header=HEADER, cancel_missing=False):
        self._file.write_text("\n".join([header, *rows]))
        self.wait(time)
        shop = job_list(self.engine.view(), self.config)
        JobList.model_validate(shop)
        found, _ = compare(
            [self._file], ImportOptions(timezone=UTC), ImportNotes(), shop, cancel_missing=cancel_missing
        )
        self.engine.apply_all(parse_items(events_in(found), T0 + time, None), T0 + time)
        self.wait(time)
        self.restart()
        return summary(found)

    def steps(self, job):
        return [(row.step, row.machine, row.work) for row in self.engine.plan.operations if row.job == job]


@pytest.fixture
def shop(tmp_path):
    shop = Synced(tmp_path)
    assert shop.sync(0, *MONDAY) == {"New": ["P1", "P2", "P3", "P4"]}
    return shop


def test_the_next_days_list_finishes_changes_reopens_and_adds(shop):
    tuesday = ["P1,10,saw,10,10,done,2026-03-09", MONDAY[1], "P3,10,press,30,50,open,2026-03-05", MONDAY[4]]
    tuesday.append("P5,10,saw,2,10,open,2026-03-12")
    assert shop.sync(50, *tuesday) == {
        "New": ["P5"],
        "Changed": ["P3: due 2026-03-05 23:59, quantity 30, changed step 10"],
        "Done": ["P1 step 10"],
        "Reopened": ["P4 step 10"],
        "Missing": ["P2"],
    }
    assert {name: row[1:3] for name, row in shop.rows().items()} == {
        "P11": (50, 550),
        "P20": (0, 1000),
        "P30": (0, 1500),
        "P40": (50, 53),
        "P50": (50, 70),
    }
    applied = shop.engine.events_applied
    assert list(shop.sync(100, *reversed(tuesday))) == ["Missing"]
    assert shop.engine.events_applied == applied
    assert shop.sync(100, *tuesday, cancel_missing=True) == {"Cancelled": ["P2"]}


def test_an_earlier_list_is_a_change_again(shop):
    shop.sync(1, *MONDAY[:3], "P3,10,press,30,50,open,2026-03-11", MONDAY[4])
    assert shop.sync(2, *MONDAY) == {"Changed": ["P3: quantity 20, changed step 10"]}


def test_steps_go_by_their_numbers(shop):
    routing = [
        "P1,0010,saw,10,10,open,2026-03-09",
        "P1,15,deburr,10,1,open,2026-03-09",
        "P1,30,wash,10,2,open,2026-03-09",
    ]
    assert shop.sync(2, *routing, *MONDAY[2:]) == {"Changed": ["P1: new steps 15, 30, without step 20"]}
    assert shop.steps("P1") == [("0010", "saw", 98), ("15", "deburr", 10), ("30", "wash", 20)]


def test_a_first_step_that_the_export_no_longer_has_is_done(shop):
    assert shop.sync(2, *MONDAY[1:]) == {"Done": ["P1 step 10"]}
    assert shop.rows()["P11"][1] == 2


def test_an_assumed_finish_that_the_list_confirms_keeps_its_time(shop):
    shop.sync(300, "P1,10,saw,10,10,done,2026-03-09", *MONDAY[1:4])
    assert shop.rows()["P11"] == ("mill", 100, 600, "running")


def test_a_reported_finish_stands_and_so_does_an_open_step_before_a_done_one(tmp_path):
    shop = Synced(tmp_path, progress="reported")
    shop.sync(0, *MONDAY)
    shop.finished(5, "P4")
    assert shop.sync(10, MONDAY[0], "P1,20,mill,10,50,done,2026-03-09", *MONDAY[2:]) == {
        "Done": ["P1 step 20"],
        "Look at": ["P4 step 10: open in the list, but reported finished"],
    }
    assert shop.steps("P1") == [("10", "saw", 100)]


def test_what_the_list_does_not_speak_of_stays(shop):
    rework = {"machines": {"bench": 7}}
    shop.change(1, "P2", {"step": "10", "machines": {"drill": 1000}, "per_piece": {"drill": 200}}, rework, priority=4)
    shop.change(1, "P3", hold=True)
    assert shop.sync(2, *MONDAY, "P6,10,saw,1,1,open,") == {"New": ["P6"]}


def test_a_hold_in_the_list_lasts_as_long_as_the_list_has_it(shop):
    shop.sync(1, *MONDAY[:4], MONDAY[4].replace("open", "on hold"))
    assert shop.engine.plan.held == ["P4"]
    assert shop.sync(2, *MONDAY) == {"Changed": ["P4: off hold"]}


def test_steps_without_numbers_go_by_their_machines(tmp_path):
    shop, header = Synced(tmp_path, progress="reported"), "Order,Machine,Minutes,Due"
    shop.sync(0, "A,saw,1,ASAP", "A,mill,2,ASAP", "A,saw,3,ASAP", header=header)
    assert shop.sync(9, "A,saw,1,ASAP", "A,mill,2,ASAP", "A,saw,4,ASAP", header=header) == {
        "Changed": ["A: changed step no. 3"]
    }


def test_a_part_stays_the_same_job_when_its_order_gains_or_loses_others(tmp_path):
    shop, header = Synced(tmp_path, progress="reported"), "Order,Part,Step,Machine,Minutes"
    lid, base = "S,Lid,10,laser,4", "S,Base,10,punch,9"
    shop.sync(0, lid, header=header)
    assert shop.sync(1, lid, base, header=header) == {"New": ["S/Base"]}
    assert shop.sync(2, base, header=header, cancel_missing=True) == {"Cancelled": ["S"]}
