"""The small machine shop that the demo plays."""

from typing import Any

from simulation import PlantModel
from simulation.reports import Routing

SPEED = 240
"""Shop seconds for each real second."""
OPENING_HOUR = 6
BREAKS = [(2 * 3600, 2 * 3600 + 900), (6 * 3600, 6 * 3600 + 1800), (12 * 3600, 12 * 3600 + 1800)]
"""Between the operators' shifts, in seconds after the opening. The furnace needs no operator."""
NEEDS = {
    "saw": "sawing",
    "lathe-1": "turning",
    "lathe-2": "turning",
    "mill-1": "milling",
    "mill-2": "milling",
    "drill": "drilling",
    "grinder": "grinding",
    "bench": "fitting",
}


def _routing(*steps: dict[str, int]) -> Routing:
    return [{machine: minutes * 60 for machine, minutes in step.items()} for step in steps]


MODEL = PlantModel(
    products={
        "shaft": _routing(
            {"saw": 8},
            {"lathe-1": 18, "lathe-2": 24},
            {"mill-1": 14, "mill-2": 16},
            {"furnace": 12},
            {"grinder": 11},
        ),
        "gear": _routing(
            {"saw": 10},
            {"lathe-1": 12, "lathe-2": 14},
            {"mill-1": 26, "mill-2": 22},
            {"furnace": 10},
            {"drill": 7},
        ),
        "flange": _routing(
            {"lathe-1": 20, "lathe-2": 18},
            {"drill": 15, "mill-1": 19},
            {"grinder": 7},
        ),
        "housing": _routing(
            {"mill-1": 24, "mill-2": 30},
            {"drill": 14, "mill-2": 16},
            {"lathe-2": 11},
            {"grinder": 8},
        ),
        "punch": _routing(
            {"saw": 12},
            {"furnace": 14},
            {"grinder": 9},
            {"lathe-1": 9, "lathe-2": 9},
            {"drill": 6},
        ),
        "pump": _routing(
            {"mill-1": 16, "mill-2": 18},  # the casing
            {"drill": 8},
            {"saw": 6},  # the rotor
            {"lathe-1": 14, "lathe-2": 16},
            {"bench": 18},
        ),
    },
    opening_jobs=16,
    between_arrivals=14 * 60,
    max_open_jobs=32,
    between_breakdowns=150 * 60,
    repair=25 * 60,
    variation=0.1,
    breaks=dict.fromkeys(NEEDS, BREAKS),
    families={"shaft": "steel", "gear": "steel", "punch": "steel", "flange": "brass", "housing": "alloy"},
    setups={"lathe-1": 6 * 60, "lathe-2": 6 * 60, "mill-1": 8 * 60, "mill-2": 8 * 60},
    waits={"shaft": {3: 15 * 60}, "punch": {1: 15 * 60}},
    lead_time=(90 * 60, 300 * 60),
    after={"pump": {2: [], 4: [1, 3]}},
    operators={
        "turner-1": ["turning", "sawing"],
        "turner-2": ["turning", "grinding"],
        "miller-1": ["milling", "drilling"],
        "miller-2": ["milling", "turning"],
        "fitter-1": ["fitting", "drilling", "grinding"],
        "fitter-2": ["fitting", "sawing", "milling"],
    },
    needs=NEEDS,
    between_absences=6 * 3600,
    absence=30 * 60,
    duration_factors={"drill": 1.3},
    rush_share=0.12,
    hold_share=0.08,
    hold=45 * 60,
    rework_share=0.08,
    false_finish_share=0.02,
)


def time_of_day(time: int) -> str:
    """Of so many seconds after the opening."""
    return f"{(OPENING_HOUR + time // 3600) % 24:02}:{time // 60 % 60:02}"


def rules() -> dict[str, Any]:
    """The part of the daemon's configuration that describes this shop."""
    following = BREAKS[1:] + BREAKS[:1]
    shifts = [
        f"{time_of_day(start)}-{time_of_day(end)}" for (_, start), (end, _) in zip(BREAKS, following, strict=True)
    ]
    machines = {
        name: {"setup_default": MODEL.setups.get(name, 0)}
        | ({"calendar": "operators", "needs": [NEEDS[name]]} if name in NEEDS else {})
        for name in MODEL.machines
    }
    resources = {name: {"calendar": "operators", "skills": skills} for name, skills in MODEL.operators.items()}
    week = dict.fromkeys(("mon", "tue", "wed", "thu", "fri", "sat", "sun"), shifts)
    return {"timezone": "UTC", "calendars": {"operators": week}, "machines": machines, "resources": resources}
