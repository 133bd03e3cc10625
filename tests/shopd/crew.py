"""A small shop with people, a tool and an assembly, for the tests of what shows them."""

HOUR = 3600
WELDERS = "weld/ers <b>"

CONFIG = f"""
timezone = "UTC"

[resources]
"{WELDERS}" = {{ count = 2 }}
setter = {{}}
fixture = {{ tool = true }}

[machines]
weld-1 = {{ needs = ["{WELDERS}"] }}
weld-2 = {{ needs = ["{WELDERS}"] }}
mill = {{ setup_needs = ["setter"], setup_default = 1800 }}
"""


def step(machine, hours, **fields):
    return {"machines": {machine: hours * HOUR}, **fields}


def job(name, *operations, **fields):
    return {"type": "job_arrived", "job": name, "operations": list(operations), **fields}


ORDERS = [
    job("frame", step("weld-1", 4), step("mill", 1, family="steel", wait_after=HOUR)),
    job("cover", step("weld-2", 3)),
    job(
        "pump",
        step("mill", 1, family="brass"),
        step("weld-2", 1, after=[], after_jobs=["cover"]),
        step(
            "mill", 2, family="brass", after=[0, 1], after_jobs=["frame"], unattended=True, needs=["setter", "fixture"]
        ),
    ),
]
"""In the shortest plan `frame` and `cover` are welded side by side, and `pump` ends after 8 hours."""
