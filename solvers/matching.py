"""Which teams can meet a list of needs."""

import random
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import TypeVar

from solvers.schedule import Team

MOST_TEAMS = 256
"""For one list of needs. If there are more, a sample serves in which every resource appears."""

Skill = TypeVar("Skill", bound=Hashable)
Candidates = tuple[tuple[tuple[int, int], ...], ...]
"""For each need, the resources that have its skill, each with its count."""


def combined(own: Iterable[Skill], machine: Iterable[Skill]) -> tuple[Skill, ...]:
    """An operation's needs on a machine."""
    return tuple((Counter(own) | Counter(machine)).elements())


@lru_cache(maxsize=4096)
def teams_for(candidates: Candidates, including: Team = ()) -> tuple[Team, ...]:
    """Those in which each need has a unit of its own. The same arguments always give the same."""
    counts = {resource: count for need in candidates for resource, count in need}
    choices = [[resource for resource, _ in need] for need in candidates]
    if _completed(choices, counts, including) is None:
        return ()
    teams = list(islice(_all_teams(choices, counts, including), MOST_TEAMS + 1))
    return tuple(teams if len(teams) <= MOST_TEAMS else _sample(choices, counts, including))


def _all_teams(choices: list[list[int]], counts: Mapping[int, int], including: Team) -> Iterator[Team]:
    """From one team, exchanging a unit at a time leads to all others."""
    first = _completed(choices, counts, including)
    found = [] if first is None else [first]
    seen = set(found)
    for team in found:
        yield team
        for leaving in Counter(team) - Counter(including):
            rest = list(team)
            rest.remove(leaving)
            for other in {tuple(sorted([*rest, joining])) for joining in counts} - seen:
                seen.add(other)
                if _completed(choices, counts, other):
                    found.append(other)


def _sample(choices: list[list[int]], counts: Mapping[int, int], including: Team) -> list[Team]:
    rng, resources, teams = random.Random(0), list(counts), dict[Team | None, None]()
    for turn in range(max(MOST_TEAMS, len(resources))):
        shuffled = [rng.sample(need, len(need)) for need in choices]
        with_one_more = _completed(shuffled, counts, (*including, resources[turn % len(resources)]))
        teams[with_one_more or _completed(shuffled, counts, including)] = None
    return [team for team in teams if team]


def _completed(choices: Sequence[Sequence[int]], counts: Mapping[int, int], including: Team) -> Team | None:
    """A team that has these units, if there is one. It is a matching, found by augmenting paths."""
    serves: dict[int, list[int]] = {resource: [] for resource in counts}

    def staff(need: int, limits: Mapping[int, int], tried: set[int]) -> bool:
        for resource in choices[need]:
            if resource not in tried:
                tried.add(resource)
                if len(serves[resource]) < limits.get(resource, 0):
                    serves[resource].append(need)
                    return True
                for place, other in enumerate(serves[resource]):
                    if staff(other, limits, tried):
                        serves[resource][place] = need
                        return True
        return False

    given = Counter(including)
    if any(units > counts.get(resource, 0) for resource, units in given.items()):
        return None
    unmet = [need for need in range(len(choices)) if not staff(need, given, set())]
    if len(choices) - len(unmet) < len(including) or not all(staff(need, counts, set()) for need in unmet):
        return None
    return tuple(sorted(resource for resource, needs in serves.items() for _ in needs))
