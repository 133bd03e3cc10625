"""`shopd check`"""

from pathlib import Path
from typing import Annotated

import typer

from shopd.cli.terminal import print_facts


def check(file: Annotated[Path, typer.Argument(metavar="CONFIG", help="The configuration (TOML).")]) -> None:
    """Validate a configuration, together with any SHOPD_* variables, and show what it comes to."""
    from shopd.daemon.cluster import check_cluster
    from shopd.mqtt.sparkplug import check_sparkplug
    from shopd.planning.notices import without_effect
    from shopd.system.credentials import check_credentials
    from shopd.system.settings import load_config

    config = load_config(file)
    check_credentials(config)
    check_sparkplug(config)
    check_cluster(config.cluster)
    planning = config.planning
    resources = [name if each.count == 1 else f"{name} ({each.count})" for name, each in config.resources.items()]
    print(f"{file} is valid")
    print_facts(
        {
            "Shop": config.shop,
            "Topics": f"{config.mqtt.prefix}/{config.shop}/",
            "Broker": "external" if config.mqtt.broker else "embedded",
            "HTTP": str(config.http.listen),
            "State": str(config.state.dir),
            "Time zone": str(config.timezone or "none: every time needs a UTC offset"),
            "Machines": ", ".join(config.machines) or "learned from events",
            **({"Resources": ", ".join(resources)} if resources else {}),
            "Products": ", ".join(config.products) or "none: every job brings its operations",
            "Mappings": ", ".join(f"{name} ({each.topic})" for name, each in config.mappings.items()) or "none",
            "Search": f"{planning.solver}, {planning.time_limit:g} s for each reschedule",
            "Cluster": config.cluster.scheduler or "none",
            "Objective": planning.objective,
            "Calendars": ", ".join(config.calendars) or "none: machines are always available",
            "Progress": planning.progress,
            "On breakdown": planning.on_breakdown,
        }
    )
    for notice in without_effect(config):
        print(f"Warning: {notice}")
