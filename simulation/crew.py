"""The simulated plant's operators: who can work which machine, who is at which, and who is away."""

from collections.abc import Collection, Mapping, Sequence


class Crew:
    def __init__(self, skills: Mapping[str, Collection[str]], needs: Mapping[str, str]) -> None:
        self._qualified = {
            machine: [operator for operator in skills if need in skills[operator]] for machine, need in needs.items()
        }
        self._posts: dict[str, str] = {}
        self._away: set[str] = set()
        for machine, operators in self._qualified.items():
            if not operators:
                raise ValueError(f"{machine} needs the skill {needs[machine]!r}, which no operator has")

    def lacks_operator(self, machine: str) -> bool:
        return machine in self._qualified and machine not in self._posts

    def at(self, machine: str) -> tuple[str, ...]:
        return (self._posts[machine],) if machine in self._posts else ()

    def free_for(self, machine: str, named: Sequence[str] = ()) -> list[str]:
        """Who could take the machine now. If any of those named has the skill, nobody else is asked."""
        qualified, busy = self._qualified[machine], self._away.union(self._posts.values())
        asked = [operator for operator in named if operator in qualified] or qualified
        return [operator for operator in asked if operator not in busy]

    def post(self, operator: str, machine: str) -> None:
        self._posts[machine] = operator

    def release(self, machine: str) -> None:
        self._posts.pop(machine, None)

    def send_away(self, operator: str) -> None:
        self._away.add(operator)
        self._posts = {machine: each for machine, each in self._posts.items() if each != operator}

    def bring_back(self, operator: str) -> None:
        self._away.remove(operator)
