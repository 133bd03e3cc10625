"""The machines and resources at one moment, as the solvers take them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from heapq import nlargest

import solvers
from shopd.shop import staffing
from shopd.shop.hours import Hours
from shopd.shop.machine import Machine
from shopd.shop.resource import Resource
from shopd.shop.state import Shop
from solvers.schedule import Ints, Team


class Capacity:
    """It keeps nothing that the shop changes.

    Suspended work keeps its machine. For that, the solvers get one more tool, which the work holds and all others on
    the machine need. These tools come after the shop's resources.
    """

    def __init__(self, shop: Shop) -> None:
        machines, resources, self._now = shop.machines.values(), shop.resources.values(), shop.now
        self.hours = tuple(machine.hours for machine in machines)
        self.back = tuple(None if machine.up else machine.back for machine in machines)
        """When each machine that is down is counted on again."""
        self.resource_hours = tuple(resource.hours for resource in resources)
        self.absent = tuple(tuple(each.back for each in resource.absences) for resource in resources)
        """For each resource, when its units that are down are counted on again."""
        self.tools = tuple(resource.config.tool for resource in resources)
        suspended = {each.id: each.work for each in shop.suspended if each.work}
        keeping = Counter(shop.machines[work.machine].index for work in suspended.values())
        taken = sorted(machine for machine, count in keeping.items() if count == 1)
        self.keepers = {machine: len(resources) + number for number, machine in enumerate(taken)}
        """For each machine that suspended work keeps, the tool that stands for it."""
        self.holds = {
            number: self.on(shop.machines[work.machine].index, team_of(shop, work.resources))
            for number, work in suspended.items()
        } | {operation.id: team_of(shop, tools) for operation, tools in staffing.kept_tools(shop).items()}
        """By the id of suspended or paused work."""
        self._machines = [self._machine(shop, machine) for machine in machines]
        self._resources = [self._resource(resource) for resource in resources]
        self._resources += [solvers.Resource([number], tool=True) for number in self.keepers.values()]

    def until(self, reach: int) -> tuple[Sequence[solvers.Machine], Sequence[solvers.Resource]]:
        """With their closed times for so many seconds. Those with the same hours share one array."""

        @cache
        def closed(hours: Hours) -> Ints:
            return hours.closed(self._now, reach)

        machines = [
            replace(each, closed=closed(hours), stops=closed(hours.around_the_clock()))
            for each, hours in zip(self._machines, self.hours, strict=True)
        ]
        resources = [
            replace(each, closed=closed(hours), stops=closed(hours.around_the_clock()))
            for each, hours in zip(self._resources, self.resource_hours + (Hours(),) * len(self.keepers), strict=True)
        ]
        return machines, resources

    def on(self, machine: int, team: Team) -> Team:
        """The team as the solvers know it on that machine."""
        return (*team, self.keepers[machine]) if machine in self.keepers else team

    def real(self, team: Team) -> Team:
        """The reverse of `on`."""
        return tuple(each for each in team if each < len(self.tools))

    def hours_with(self, machine: int, team: Team, *, unattended: bool = False) -> Hours:
        members = ((self.resource_hours[each], self.tools[each]) for each in team)
        return self.hours[machine].with_team(members, unattended=unattended)

    def _machine(self, shop: Shop, machine: Machine) -> solvers.Machine:
        config, setup = machine.config, machine.setup
        ends = [shop.expected(operation).end for operation in machine.under_way]
        if setup:
            ends.append((setup.resumed_at(machine.back, machine.hours) if setup.state == "paused" else setup).end)
        return solvers.Machine(
            ready=max([self._now, *ends, 0 if machine.up else machine.back]) - self._now,
            family=shop.family_number(machine.family),
            setups=machine.setups,
            setup_default=config.setup_default,
            needs=(*config.needs, *self.on(machine.index, ())),
            setup_needs=config.setup_needs,
        )

    def _resource(self, resource: Resource) -> solvers.Resource:
        """If reports give it more work than it has units, it is free when the last of that ends."""
        config, uses = resource.config, resource.uses(self._now)
        busy = [work.end for work, _ in uses if work.state != "suspended"]
        times = nlargest(config.count - (len(uses) - len(busy)), [*busy, *self.absent[resource.index]])
        ready = [max(time - self._now, 0) for time in times]
        return solvers.Resource({resource.name, *config.skills}, config.count, tool=config.tool, ready=ready)


def team_of(shop: Shop, names: Iterable[str]) -> Team:
    """Without those that have left the configuration."""
    return tuple(sorted(shop.resources[name].index for name in names if name in shop.resources))
