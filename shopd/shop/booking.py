"""What has been said of an operation, each with its date. Its work follows from these, in whatever order they came."""

from bisect import bisect_right
from collections.abc import Iterable
from operator import attrgetter
from typing import Literal, NamedTuple

from shopd.config.staff import Names

Kind = Literal["start", "progress", "pause", "finish", "reopen", "suspend", "resume", "retime"]

KEPT_OF_A_SERIES = 20
"""Of a longer series of like reports, such as progress or a start said again, the first and the latest are kept."""


class Booking(NamedTuple):
    time: int
    kind: Kind
    machine: str = ""
    team: Names = ()
    """Where a report names no machine, or not the whole team, these two hold shopd's guess."""
    reported: bool = False
    """Whether the plant reported it. Otherwise shopd assumed it, or it follows from a change to the job."""
    names_machine: bool = False
    named_team: Names = ()
    seconds: int | None = None
    """The work that is left, or that a new duration adds."""
    done: float | None = None
    pieces: float | None = None

    @property
    def is_assumed(self) -> bool:
        return not self.reported and self.kind in ("start", "suspend", "resume")

    @property
    def content(self) -> "Booking":
        """What it says, without shopd's guesses."""
        return self._replace(machine=self.machine if self.names_machine else "", team=()) if self.reported else self


def is_repeat(bookings: Iterable[Booking], new: Booking, now: int) -> bool:
    """Within the present second, though, work may well be started, paused and started again."""
    same_time = [each.content for each in bookings if each.time == new.time and each.reported]
    return new.content in (same_time[-1:] if new.time == now else same_time)


def including(bookings: tuple[Booking, ...], new: Booking) -> tuple[Booking, ...]:
    """By time, and then in the order of arrival."""
    place = bisect_right(bookings, new.time, key=attrgetter("time"))
    bookings = *bookings[:place], new, *bookings[place:]
    if len(bookings) <= KEPT_OF_A_SERIES:
        return bookings
    alike = [(each.kind, each.machine, each.named_team) for each in bookings]
    inner = [at for at in range(1, len(alike) - 1) if alike[at - 1] == alike[at] == alike[at + 1]]
    inner = [at for at in inner if bookings[at].reported]
    return bookings[: inner[0]] + bookings[inner[0] + 1 :] if len(inner) > KEPT_OF_A_SERIES else bookings
