import json
import random
from collections import defaultdict
from datetime import datetime
from itertools import pairwise

import pytest

from shopd.config.config import Config
from shopd.replaying.player import replay

T0 = 1_772_431_200


def run(log, on_rejected=None, **planning):
    lines = [each if isinstance(each, bytes) else json.dumps(each).encode() for each in log]
    config = Config(planning={"work": 500, **planning})
    return json.loads("".join(replay(enumerate(lines, 1), config, on_rejected=on_rejected).as_json()))


def at(time, kind, **fields):
    return {"type": kind, **fields} | ({} if time is None else {"time": T0 + time})


def arrival(time, job, *steps):
    return at(time, "job_arrived", job=job, operations=[{"machines": step} for step in steps])


def seconds(time):
    return (time if isinstance(time, int) else int(datetime.fromisoformat(time).timestamp())) - T0


def stretches(entry):
    return [(seconds(start), seconds(end)) for start, end in entry["segments"]]


def carried_out(document, key="operations"):
    return [(f"{each['job']}{each['operation']}", each["machine"], *stretches(each)) for each in document[key]]


def check_history(log, document):
    """Judge a history by the log alone: arrivals, routings, durations, outages, one thing at a time."""
    busy = defaultdict(list)
    for entry in document["operations"] + document["abandoned"]:
        busy[entry["machine"]] += stretches(entry)
    down_since = {}
    for event in log:
        if event["type"] == "machine_down":
            down_since.setdefault(event["machine"], seconds(event["time"]))
        elif event["type"] == "machine_up" and event["machine"] in down_since:
            busy[event["machine"]].append((down_since.pop(event["machine"]), seconds(event["time"])))
    for machine, since in down_since.items():
        busy[machine].append((since, seconds(log[-1]["time"])))
    for spans in busy.values():
        assert all(one[1] <= other[0] for one, other in pairwise(sorted(spans)))

    done = {(entry["job"], entry["operation"]): entry for entry in document["operations"]}
    jobs = [event for event in log if event["type"] == "job_arrived"]
    assert len(done) == len(document["operations"]) == sum(len(job["operations"]) for job in jobs)
    for job in jobs:
        ready = seconds(job["time"])
        for position, step in enumerate(job["operations"]):
            entry = done[job["job"], position]
            spans = stretches(entry)
            assert ready <= seconds(entry["start"]) == spans[0][0]
            assert sum(end - start for start, end in spans) == step["machines"][entry["machine"]]
            ready = seconds(entry["end"])
            assert ready == spans[-1][1]
    assert document["makespan"] == max(seconds(each["end"]) for each in done.values()) - seconds(log[0]["time"])


def test_every_recorded_log_replays_to_a_feasible_history_twice_the_same(data_dir):
    paths = sorted((data_dir / "logs").glob("*.jsonl"))
    assert paths
    for path in paths:
        lines = path.read_bytes().splitlines()
        document = run(lines, threads=1)
        assert document["events"] == {"applied": len(lines), "duplicate": 0, "rejected": 0}
        check_history([json.loads(line) for line in lines], document)
        assert json.dumps(run(lines, threads=2)) == json.dumps(document), path.name


@pytest.mark.parametrize("on_breakdown", ["resume", "restart"])
@pytest.mark.parametrize("seed", range(15))
def test_a_random_log_replays_to_a_feasible_history(seed, on_breakdown):
    rng, log, time = random.Random(seed), [], 0
    for number in range(30):
        time += rng.choice([0, 1, 5, 30])
        machine = rng.choice("KMN")
        steps = [{name: rng.choice([0, 4, 9, 20]) for name in rng.sample("KMN", 2)} for _ in range(3)]
        down = at(time, "machine_down", machine=machine, expected_up=rng.choice([None, T0 + time + 10]))
        job = arrival(time, f"J{number}", *steps)
        log.append(rng.choice([job, job, down, at(time, "machine_up", machine=machine)]))
    check_history(log, run(log, on_breakdown=on_breakdown, default_repair=15, work=50))


def test_a_pause_splits_an_operation_into_segments():
    log = [
        arrival(0, "A", {"M": 100}),
        at(40, "machine_down", machine="M"),
        at(70, "machine_up", machine="M"),
    ]
    document = run(log)
    assert carried_out(document) == [("A0", "M", (0, 40), (70, 130))]
    assert (document["makespan"], document["reschedules"]) == (130, 3)
    document = run(log, on_breakdown="restart")
    assert carried_out(document) == [("A0", "M", (70, 170))]
    assert carried_out(document, "abandoned") == [("A0", "M", (0, 40))]


@pytest.mark.parametrize(("expected_up", "back"), [(T0 + 500, 500), (None, 1840)])
def test_a_machine_that_is_down_at_the_end_returns_as_last_expected(expected_up, back):
    log = [arrival(0, "A", {"M": 100}), at(40, "machine_down", machine="M", expected_up=expected_up)]
    assert carried_out(run(log)) == [("A0", "M", (0, 40), (back, back + 60))]


def test_work_leaves_a_machine_that_outlasts_its_estimate():
    down = at(0, "machine_down", machine="M", expected_up=T0 + 10)
    log = [down, arrival(0, "A", {"M": 100, "N": 200}), at(9000, "machine_up", machine="M")]
    assert carried_out(run(log)) == [("A0", "N", (10, 210))]


def test_a_standstill_of_years_is_not_planned_over_and_over():
    log = [
        at(0, "machine_down", machine="M"),
        arrival(0, "A", {"M": 9}),
        at(10**8, "machine_up", machine="M"),
    ]
    document = run(log)
    assert (document["makespan"], document["reschedules"]) == (10**8 + 9, 18)  # the estimate doubles each time


def test_a_cancelled_job_keeps_what_was_done_and_its_name_can_be_used_again():
    log = [
        arrival(0, "A", {"M": 10}, {"M": 50}),
        at(30, "job_cancelled", job="A"),
        arrival(30, "A", {"M": 5}),
    ]
    document = run(log)
    assert carried_out(document) == [("A0", "M", (0, 10)), ("A0", "M", (30, 35))]
    assert carried_out(document, "abandoned") == [("A1", "M", (10, 30))]


@pytest.mark.parametrize("progress", ["assumed", "reported"])
def test_reports_out_of_order_give_the_reported_history_and_the_rest_runs_as_planned(progress):
    log = [
        arrival(0, "A", {"M": 100}, {"N": 50}, {"M": 10}),
        at(130, "operation_started", job="A", operation=1),
        at(120, "operation_finished", job="A", operation=0),
        at(5, "operation_started", job="A", operation=0),
    ]
    expected = [("A0", "M", (5, 120)), ("A1", "N", (130, 180)), ("A2", "M", (180, 190))]
    assert carried_out(run(log, progress=progress)) == expected


def test_the_clock_stands_still_for_times_that_are_missing_or_go_backwards():
    log = [arrival(time, job, {job: 10}) for time, job in [(None, "A"), (50, "B"), (90, "C"), (70, "D"), (None, "E")]]
    document = run(log)
    assert [stretch for *_, stretch in carried_out(document)] == [(50, 60)] * 2 + [(90, 100)] * 3
    assert (document["makespan"], document["reschedules"]) == (50, 2)


def test_a_log_without_times_or_without_events_replays():
    assert run([arrival(None, "A", {"M": 10}), arrival(None, "B", {"M": 5})])["makespan"] == 15
    assert run([])["makespan"] == 0


def test_bad_and_repeated_lines_are_counted_and_change_nothing():
    first, last = arrival(0, "A", {"M": 10}) | {"id": "a"}, arrival(5, "B", {"M": 10})
    noise = [b"{oops", b"", at(9999, "job_cancelled", job="Z"), first | {"time": T0 + 9999}]
    refusals = []
    document = run([first, *noise, last], lambda line, reason: refusals.append(line))
    assert refusals == [2, 4]
    assert document == run([first, last]) | {"events": {"applied": 2, "duplicate": 1, "rejected": 2}}


@pytest.mark.parametrize("progress", ["assumed", "reported"])
@pytest.mark.parametrize("seed", range(20))
def test_a_plant_that_ignores_the_plan_is_believed_in_whatever_order_it_reports(seed, progress):
    rng, truth, reports = random.Random(seed), [], []
    free = dict.fromkeys("ABCMN", 0)
    for job in rng.sample("ABC" * 3, 9):
        machine, operation = rng.choice("MN"), sum(name[0] == job for name, *_ in truth)
        start = max(free[job], free[machine]) + rng.choice([0, 4])
        end = free[job] = free[machine] = start + rng.choice([0, 5, 10, 30])
        truth.append((f"{job}{operation}", machine, (start, end)))
        for time, kind in ((start, "operation_started"), (end, "operation_finished")):
            report = at(time, kind, job=job, operation=operation, machine=machine)
            reports.append((time + rng.choice([0, 0, 20, 60]), rng.random(), report))
    log = [arrival(0, job, *[{"M": 10, "N": 12}] * 3) for job in "ABC"] + [each[2] for each in sorted(reports)]
    assert sorted(carried_out(run(log, progress=progress, work=50))) == sorted(truth)


@pytest.mark.parametrize("slip", [30 * 365 * 86_400, 90 * 86_400])
def test_a_line_with_a_mistyped_date_is_named(slip, caplog):
    run([arrival(0, "A", {"M": 9}), at(slip, "machine_up", machine="M"), arrival(20, "B", {"M": 9})])
    assert [message[:16] for message in caplog.messages] == ["line 2: its time"]
