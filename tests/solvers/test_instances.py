import csv

import pytest

from simulation import validate
from solvers import dispatch, lower_bound
from solvers.instances import InstanceError, parse_instance


def routes(instance):
    return [[dict(operation.durations) for operation in job.operations] for job in instance.problem.jobs]


def test_job_shop_rows_may_differ_in_length_and_be_terminated():
    instance = parse_instance("# two jobs\n2 2\n\n0 3 1 0 0 4 -1 -1\n1 7\n", flexible=False)
    assert routes(instance) == [[{0: 3}, {1: 0}, {0: 4}], [{1: 7}]]
    assert instance.first_machine == 0


def test_flexible_machines_count_from_one():
    instance = parse_instance("1 2 1.5\n2 2 1 3 2 4 1 2 9\n", flexible=True)
    assert routes(instance) == [[{0: 3, 1: 4}, {1: 9}]]
    assert instance.first_machine == 1


@pytest.mark.parametrize(
    ("text", "flexible", "message"),
    [
        ("", False, "line 1: empty"),
        ("1 2\n\n0 3 1", False, "line 3: ends where a duration should be"),
        ("1 2\n2 3", False, "line 2: a machine must be a whole number from 0 to 1, not '2'"),
        ("1 2\n0 -3", False, "line 2: a duration must be"),
        ("2 2\n0 3", False, "line 1: announces 2 jobs, but 1 follow"),
        ("1 2\n0 3\n0 3", False, "line 3: more than the 1 jobs"),
        ("1 2\n1 1 0 3", True, "line 2: a machine must be a whole number from 1 to 2"),
        ("1 2\n1 2 1 3 1 4", True, "line 2: operation 0 lists a machine twice"),
        ("1 2\n1 1 1 3 7", True, "line 2: goes on after"),
    ],
)
def test_errors_name_the_line_and_the_cause(text, flexible, message):
    with pytest.raises(InstanceError, match=message):
        parse_instance(text, flexible)


def test_every_public_instance_is_read_bounded_and_dispatched(data_dir):
    with (data_dir / "instances/best-known.csv").open() as table:
        for row in csv.DictReader(table):
            file = data_dir / "instances" / row["file"]
            problem = parse_instance(file.read_text(), file.suffix == ".fjs").problem
            schedule = dispatch(problem)
            assert len(problem.operations) == int(row["operations"])
            assert validate(problem, schedule).ok
            assert lower_bound(problem) <= int(row["upper_bound"]) <= schedule.makespan


TAILLARD = "Nb of jobs, Nb of Machines, Time seed\n 2 2 840612802\nTimes\n 7 1\n 4 9\nMachines\n 2 1\n 1 2\n"
OR_LIBRARY = " instance own1\n ++++++\n A 2x2 instance (Table 9)\n 2 2\n 1 7 0 1\n 0 4 1 9\n ++++++\n"


@pytest.mark.parametrize("text", [TAILLARD, OR_LIBRARY])
def test_the_collections_own_layouts_are_read_one_instance_at_a_time(text):
    durations = [each.durations for each in parse_instance(text, flexible=False).problem.operations]
    assert durations == [{1: 7}, {0: 1}, {0: 4}, {1: 9}]
    with pytest.raises(InstanceError, match=f"line {len(text.splitlines()) + 1}: a second of 2 instances"):
        parse_instance(text * 2, flexible=False)
