"""Which of the configured people and tools can meet which needs, and why none can."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta
from functools import lru_cache

from shopd.config.calendar import Calendar, common_stretch
from shopd.config.plant import ResourceConfig
from shopd.text.words import nearest_configured
from solvers.matching import teams_for

Names = tuple[str, ...]
"""Of needs, or of the resources in a team. One is listed once for each unit."""


class Staff:
    def __init__(self, resources: Mapping[str, ResourceConfig], calendars: Mapping[str, Calendar]) -> None:
        self._resources, self._calendars, self._names = resources, calendars, list(resources)
        self._qualified = defaultdict[str, list[tuple[int, int]]](list)
        for number, (name, resource) in enumerate(resources.items()):
            for skill in {name, *resource.skills}:
                self._qualified[skill].append((number, resource.count))
        self._stretches = lru_cache(maxsize=4096)(self._find_stretches)

    def qualifies(self, resource: str, needs: Iterable[str]) -> bool:
        return not {resource, *self._resources[resource].skills}.isdisjoint(needs)

    def unknown(self, needs: Iterable[str]) -> str | None:
        """Names the first that is no resource's name or skill."""
        for need in needs:
            if need not in self._qualified:
                hint = nearest_configured(need, self._qualified, "no resources are configured")
                return f"unknown resource or skill {need!r}; {hint}"
        return None

    def teams(self, needs: Names, calendar: str | None, unbroken: int = 0) -> list[Names]:
        """Those that are ever on shift together with the calendar, for so many seconds without a break."""
        return [team for team, stretch in self._stretches(needs, calendar).items() if stretch >= max(unbroken, 1)]

    def misfit(self, needs: Names, calendar: str | None, unbroken: int = 0) -> str | None:
        """Why there is no such team, if that is so."""
        if self.teams(needs, calendar, unbroken):
            return None
        if stretch := max(self._stretches(needs, calendar).values(), default=None):
            return f"it and {_listed(needs)} are never on shift together for more than {timedelta(seconds=stretch)}"
        if stretch == 0:
            return f"it and {_listed(needs)} are never on shift together"
        for need, wanted in Counter(needs).items():
            if wanted > (units := sum(count for _, count in self._qualified.get(need, ()))):
                return f"it takes {wanted} of {need}, and there {'is' if units == 1 else 'are'} only {units}"
        return f"{_listed(needs)} each take a unit of their own, and there are too few"

    def _find_stretches(self, needs: Names, calendar: str | None) -> dict[Names, float]:
        """For each team, the longest time for which it can work without a break."""
        stretches = {}
        for numbers in teams_for(tuple(tuple(self._qualified.get(need, ())) for need in needs)):
            team = tuple(self._names[number] for number in numbers)
            calendars = calendar, *(self._resources[name].calendar for name in team)
            stretches[team] = common_stretch(frozenset(self._calendars[each] for each in calendars if each))
        return stretches


def _listed(needs: Names) -> str:
    return " and ".join(dict.fromkeys(needs))
