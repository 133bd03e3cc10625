import pytest

from shopd.analysis.why import UnknownJobError, explain_job, explain_shop
from shopd.planning.engine import Engine
from tests.shopd.bench import T0, Bench, configured, event, staffed, step, weekdays

HOUR = 3600


def why(bench, job):
    return explain_job(bench.engine.plan, job)


def chain(bench, job):
    links = why(bench, job)["chain"]
    assert [link["start"] for link in links[1:]] == [link["end"] for link in links[:-1]]
    assert links[-1]["end"] == why(bench, job)["end"]
    return [(link["kind"], link["machine"], link["job"], link["seconds"]) for link in links]


def test_a_job_will_be_late():
    bench = configured()
    bench.arrive(0, "A", {"lathe": 1800})
    bench.arrive(60, "B", {"lathe": 1200}, {"mill": 600}, due=T0 + 4200)
    bench.down(600, "lathe", until=600 + HOUR)
    answer = why(bench, "B")
    assert (answer["end"], answer["tardiness"]) == ("2026-03-02T08:00:00Z", 3000)
    assert answer["summary"] == (
        "B ends at 2026-03-02T08:00:00Z, 50 min late. "
        "It is held up by the outage of lathe (1 working hour) and the queue at lathe (20 working minutes, behind A)."
    )
    assert [(link["start"][11:16], link["text"]) for link in answer["chain"]] == [
        ("06:10", "lathe is down for 1 h 00 min."),
        ("07:10", "lathe works on A operation 0 for 20 min."),
        ("07:30", "lathe works on B operation 0 for 20 min."),
        ("07:50", "mill works on B operation 1 for 10 min."),
    ]


def test_setups_shifts_and_holidays():
    days = {"mon": ["06:00-07:00"], "tue": ["06:00-07:00"], "wed": ["06:00-07:00"], "holidays": ["2026-03-03"]}
    bench = configured(calendars={"days": days}, machines={"saw": {"calendar": "days", "setup_default": 600}})
    bench.arrive(0, "A", {"saw": 1800}, family="steel")
    bench.arrive(600, "B", {"saw": 1800}, family="brass")
    assert [(kind, seconds) for kind, _, _, seconds in chain(bench, "B")] == [
        ("operation", 1200),
        ("setup", 600),
        ("operation", 1200),
        ("shift", 23 * HOUR),
        ("holiday", HOUR),
        ("shift", 23 * HOUR),
        ("operation", 600),
    ]


def test_a_release_and_a_wait_also_once_it_has_begun():
    bench = configured()
    steps = [{"machines": {"oven": 100}, "wait_after": 500}, {"machines": {"mill": 50}}]
    bench.send("job_arrived", 0, job="A", operations=steps, release=T0 + 30)
    kinds = [("release", 30), ("operation", 100), ("wait", 500), ("operation", 50)]
    assert [(link[0], link[3]) for link in chain(bench, "A")] == kinds
    bench.arrive(200, "other", {"saw": 10})
    assert chain(bench, "A") == [("wait", "mill", "A", 430), ("operation", "mill", "A", 50)]


def test_a_pin():
    bench = configured()
    bench.arrive(0, "A", {"saw": 100}, {"mill": 50})
    bench.send("operation_pinned", 0, job="A", operation=1, machine="mill", start=T0 + 900)
    assert chain(bench, "A") == [("pin", "mill", "A", 900), ("operation", "mill", "A", 50)]


def test_unsplittable_work_waits_for_the_end_of_maintenance():
    bench = configured(machines={"saw": {}})
    bench.send("maintenance_planned", 0, machine="saw", start=T0 + 100, end=T0 + 300)
    bench.send("job_arrived", 0, job="A", operations=[{"machines": {"saw": 150}, "splittable": False}])
    assert why(bench, "A")["seconds_by_kind"] == {"unsplittable": 100, "maintenance": 200, "operation": 150}


def test_the_bottleneck_is_where_the_last_chain_spends_its_time():
    bench = configured()
    bench.wait(0)
    assert explain_shop(bench.engine.plan)["bottleneck"] is None
    for job in "ABC":
        bench.arrive(0, job, {"saw": 100}, {"oven": 300})
    bottleneck = explain_shop(bench.engine.plan)["bottleneck"]
    assert bottleneck == {"machine": "oven", "seconds": 900, "share": 0.9, "utilization": 0.9}


def test_an_unknown_job_gets_the_nearest_name():
    bench = configured()
    bench.arrive(0, "WO-17", {"saw": 60})
    assert why(bench, "WO-17")["summary"].endswith("Nothing holds it up but its own work (1 working minute).")
    with pytest.raises(UnknownJobError, match="did you mean 'WO-17'"):
        why(bench, "WO17")


def test_a_stored_plan_is_explained_also_after_an_event_that_changes_nothing():
    bench = Bench()
    bench.arrive(0, "A", {"M": 100})
    summary = explain_job(bench.engine.plan, "A")["summary"]
    bench.engine.apply(event("machine_up", 0, machine="M"), bench.engine.now)
    engine = Engine.restore(bench.config, bench.engine.checkpoint())
    assert explain_job(engine.repair(), "A")["summary"] == summary


def sentences(bench, job):
    chain(bench, job)
    return [link["text"] for link in why(bench, job)["chain"]]


def test_it_names_the_person_who_is_busy_off_shift_or_away():
    bench = staffed({"welder": {"calendar": "days"}}, calendars={"days": weekdays("06:00-14:00")})
    bench.absent(0, "welder", until=HOUR)
    bench.arrive(0, "A", step("M", 6, "welder"))
    bench.arrive(0, "B", step("N", 2, "welder"), release=T0 + 6 * HOUR)
    assert sentences(bench, "B") == [
        "welder is unavailable for 1 h 00 min.",
        "welder is busy with A operation 0 on M for 6 h 00 min.",
        "N works on B operation 0 for 1 h 00 min.",
        "welder is off shift for 16 h 00 min.",
        "N works on B operation 0 for 1 h 00 min.",
    ]
    assert "waiting for welder (1 working hour, behind A)" in why(bench, "B")["summary"]
    assert explain_shop(bench.engine.plan)["bottleneck"]["resource"] == "welder"


def test_it_names_the_setter():
    bench = staffed({"setter": {}}, {name: {"setup_default": HOUR, "setup_needs": ["setter"]} for name in "MN"})
    bench.arrive(0, "A", step("M", 1, family="x"), step("M", 1, family="y"))
    bench.arrive(HOUR // 2, "B", step("N", 0, family="x"), step("N", 9, family="y"))
    assert sentences(bench, "A")[0] == "setter sets up N for B operation 1 for 1 h 00 min."


def test_it_names_the_part_the_material_and_the_batch():
    bench = staffed()
    bench.arrive(0, "rotor", step("K", 4, release=T0 + HOUR, transfer=0.25), step("M", 4))
    bench.arrive(0, "pump", step("N", 1), after_jobs=["rotor"])
    assert sentences(bench, "pump") == [
        "rotor operation 0 waits for its material for 1 h 00 min.",
        "K works on rotor operation 0, a part for pump, for 1 h 00 min.",
        "M works on rotor operation 1, a part for pump, for 4 h 00 min.",
        "N works on pump operation 0 for 1 h 00 min.",
    ]
    assert "held up by the part rotor (6 working hours)" in why(bench, "pump")["summary"]


def test_the_causes_are_queues_in_working_hours_and_never_the_nights():
    bench = configured(calendar="days", calendars={"days": weekdays("06:00-14:00")}, planning={"objective": "flow"})
    for job, hours in zip("ABCDE", (2, 4, 6, 8, 10), strict=True):
        bench.arrive(0, job, {"saw": hours * HOUR})
    bench.arrive(0, "last", {"saw": 20 * HOUR}, {"mill": HOUR})
    bench.maintain(0, "mill", 8 * 86_400, 8 * 86_400 + 3 * HOUR)
    answer = why(bench, "last")
    assert answer["summary"].endswith(
        "held up by the queue at saw (30 working hours, behind E, D, C and 2 other jobs) "
        "and maintenance of mill (1 working hour)."
    )
    assert answer["causes"][0]["behind"][0] == {"job": "E", "seconds": 10 * HOUR}
