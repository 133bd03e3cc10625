"""Why a plan has to change, in words."""

from dataclasses import dataclass, field

from shopd.events.effect import Change

_NAMED = 3


@dataclass(slots=True)
class Causes:
    """The events since the last plan: the first few by name and the rest by count."""

    first: list[str] = field(default_factory=list)
    count: int = 0
    change: Change = Change.NONE
    """The greatest among them."""

    def __bool__(self) -> bool:
        return self.count > 0

    def add(self, cause: str, change: Change) -> None:
        self.change = max(self.change, change)
        self.count += 1
        if len(self.first) < _NAMED:
            self.first.append(cause)

    def summary(self) -> str:
        unnamed = self.count - len(self.first)
        return ", ".join(self.first) + (f" and {unnamed} more" if unnamed else "")
