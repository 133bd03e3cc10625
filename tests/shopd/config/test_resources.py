import tomllib

import pytest

from shopd.system.files import InputError
from shopd.system.settings import load_config
from tests.shopd.bench import HOUR, configured

SHOP = """
[calendars.days]
mon = ["06:00-14:00"]
[calendars.nights]
mon = ["22:00-06:00"]
[resources.welder]
calendar = "days"
skills = ["steel"]
"""
STEP = "[[products.frame.operations]]\nmachines.M = { fixed = 60 }\n"


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ('[resources.x]\ncalendar = "day"', "resources.x.calendar: unknown calendar 'day'; choose from days, nights"),
        ("[resources.x]\ncount = 0", "resources.x.count: must be greater than or equal to 1"),
        (
            '[machines.M]\nneeds = ["stel"]',
            "machines.M.needs: unknown resource or skill 'stel'; the nearest configured one is 'steel'",
        ),
        (
            '[machines.M]\ncalendar = "nights"\nsetup_needs = "steel"',
            "machines.M.setup_needs: nothing can ever meet them on M",
        ),
        (
            STEP + 'needs = ["steel", "steel"]',
            "products.frame.operations.0.needs: nothing can ever meet them on M: it takes 2",
        ),
        (STEP + "after = [0]", "operations.0.after: operation 0 can wait only for earlier operations"),
        (STEP + "transfer = 2", "products.frame.operations.0.transfer: must be less than or equal to 1"),
        ("[resources.x]\n[limits]\nresources = 1", "resources: 2 are more than the 1 that limits.resources allows"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, more, cause):
    (file := tmp_path / "shop.toml").write_text(SHOP + more)
    with pytest.raises(InputError) as refusal:
        load_config(file)
    assert cause in str(refusal.value)


def test_the_catalogue_takes_the_same_fields():
    routing = [
        {"machines": {"K": {"per_piece": 360}}, "needs": ["steel"], "transfer": 0.5},
        {"machines": {"M": {"fixed": HOUR}}, "after": [], "release": "2026-03-02 08:00", "unattended": True},
        {"machines": {"N": {"fixed": 8 * HOUR}}, "after": [0, 1], "after_jobs": ["other"]},
    ]
    shop = configured(**tomllib.loads(SHOP), products={"frame": {"operations": routing}})
    shop.send("job_arrived", 0, job="A", product="frame", quantity=70)
    assert {name: row[1] / HOUR for name, row in shop.rows().items()} == {"A0": 0, "A1": 2, "A2": 3.5}
    assert shop.teams()["A0"] == ("welder",)
