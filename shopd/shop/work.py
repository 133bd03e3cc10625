"""What has been done on one operation or setup, while it had a machine."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from shopd.config.staff import Names
from shopd.shop.hours import NEVER, Hours, Segment


class Stint(NamedTuple):
    """A stretch of one team's work."""

    team: Names
    start: int
    end: int


class Work(NamedTuple):
    machine: str
    state: Literal["running", "paused", "suspended", "finished"]
    """`paused` work goes on when its machine is back. `suspended` work needs a team or parts too, so the plan says when
    it does. Breaks are the gaps between the segments of running work."""
    segments: tuple[Segment, ...]
    """Never empty. While it runs, they reach to the expected end."""
    remaining: int = 0
    """Seconds of work that are still to do after the segments."""
    start_reported: bool = False
    end_reported: bool = False
    progress_reported: int | None = None
    """The time of the latest report of what remains."""
    resources: Names = ()
    """Its team. While it is suspended, the tools that it keeps."""
    earlier: tuple[tuple[int, Names], ...] = ()
    """The teams that it had before, each with the time until which it did."""
    overtime: bool = False
    """Whether it goes ahead if it began while the machine was closed, until that opens."""

    @property
    def team(self) -> Names:
        """The last one that worked on it."""
        return self.earlier[-1][1] if self.state == "suspended" else self.resources

    @property
    def first_team(self) -> Names:
        return self.earlier[0][1] if self.earlier else self.resources

    @property
    def seconds(self) -> int:
        """Of work in all, done or not."""
        return self.remaining + self.seconds_after(self.start)

    @property
    def start(self) -> int:
        return self.segments[0][0]

    @property
    def end(self) -> int:
        return self.segments[-1][1]

    @property
    def is_assumed(self) -> bool:
        """Whether the plant has said nothing of it."""
        return not (self.start_reported or self.end_reported) and self.progress_reported is None

    def stands_still(self, time: int) -> bool:
        """Whether it is stopped, or in a break with more to do."""
        is_in_break = time < self.end and not any(start <= time < end for start, end in self.segments)
        return self.state != "running" or is_in_break

    def stints(self) -> Iterator[Stint]:
        since = self.start
        for until, team in (*self.earlier, (NEVER, self.resources)):
            for start, end in self.segments if team else ():
                if max(start, since) < min(end, until):
                    yield Stint(team, max(start, since), min(end, until))
            since = until

    def seconds_done(self) -> int:
        """The work that is booked, which happens when it stops."""
        return 0 if self.state == "running" else self.seconds_after(self.start)

    def seconds_after(self, time: int) -> int:
        return sum(end - max(start, time) for start, end in self.segments if end > time)

    def time_after(self, seconds: int) -> int:
        """When so much of it is done. Its end, if the segments do not hold as much."""
        for start, end in self.segments:
            if seconds <= end - start:
                return start + seconds
            seconds -= end - start
        return self.end

    def seconds_by(self, time: int, hours: Hours) -> int:
        """Of running work. An overrun in overtime is left out, as it does not count once the machine has opened."""
        overrun = hours.open(self.end, time) if time > self.end else ()
        return sum(min(end, time) - start for start, end in (*self.segments, *overrun) if start < time)

    def paused_at(self, time: int, hours: Hours) -> "Work":
        """It stops at `time`, be that before its expected end or after."""
        left = self.remaining + self.seconds_after(time)
        return self.handed_to(self.team)._replace(state="paused", segments=self._until(time, hours), remaining=left)

    def suspended(self, tools: Names) -> "Work":
        """For work that has stopped."""
        earlier = self.earlier if self.state == "suspended" else (*self.earlier, (self.end, self.resources))
        return self._replace(state="suspended", resources=tools, earlier=earlier)

    def handed_to(self, team: Names, time: int | None = None) -> "Work":
        """From `time` on, or else from its end. Suspended work becomes paused, and so is ready to be resumed."""
        if self.state == "suspended":
            return self._replace(state="paused", resources=self.team, earlier=self.earlier[:-1]).handed_to(team, time)
        if team == self.resources and time is None:
            return self
        time = self.end if time is None else time
        earlier = tuple(each for each in self.earlier if each[0] <= time)
        if team != self.resources and time > max(self.start, *(until for until, _ in earlier), 0):
            earlier += ((time, self.resources),)
        return self._replace(resources=team, earlier=earlier)

    def resumed_at(self, time: int, hours: Hours) -> "Work":
        remainder = hours.stretches(time, self.remaining, overtime=self._is_overtime(time, hours))
        return self._replace(state="running", segments=joined(self.segments, remainder), remaining=0)

    def finished_at(self, time: int, hours: Hours) -> "Work":
        """Cut or stretched to end at `time`, but never to end before it starts."""
        segments = self._until(time, hours)
        if segments[-1][1] < time:
            segments += ((time, time),)
        return self.handed_to(self.team)._replace(state="finished", segments=segments, remaining=0)

    def with_remaining(self, time: int, seconds: int, hours: Hours) -> "Work":
        """So much is left at `time`."""
        if self.state != "running":
            return self._replace(remaining=seconds)
        return self.paused_at(time, hours)._replace(remaining=seconds).resumed_at(time, hours)

    def followed_by(self, later: "Work") -> "Work":
        """Both as one, though the machine may have done other work between them."""
        handover = ((self.end, self.resources),) if self.resources != later.first_team else ()
        earlier = *self.earlier, *handover, *later.earlier
        return later._replace(segments=joined(self.segments, later.segments), earlier=earlier)

    def _until(self, time: int, hours: Hours) -> tuple[Segment, ...]:
        if time > self.end and self.state not in ("paused", "suspended"):
            overrun = [(self.end, time)] if self._is_overtime(time, hours) else hours.open(self.end, time)
            return joined(self.segments, overrun)
        begun = tuple((start, min(end, time)) for start, end in self.segments if start < time)
        return begun or ((self.start, self.start),)

    def _is_overtime(self, time: int, hours: Hours) -> bool:
        return self.overtime and not any(hours.open(self.start, max(time, self.start + 1)))


Cause = Literal["paused", "breakdown", "cancelled", "moved", "reopened"]


class Attempt(NamedTuple):
    """Work that left its machine before the operation was finished. It is lost, unless it was only paused."""

    cause: Cause
    work: Work


def remainder_after(attempts: Iterable[Attempt]) -> Work | None:
    """The paused work whose `remaining` is what the operation has left."""
    return next((work for cause, work in reversed(list(attempts)) if cause == "paused"), None)


def joined(earlier: Iterable[Segment], later: Iterable[Segment]) -> tuple[Segment, ...]:
    """`earlier` must not be empty, and `later` goes by start."""
    segments = list(earlier)
    for start, end in later:
        if start <= segments[-1][1]:
            segments[-1] = segments[-1][0], max(end, segments[-1][1])
        else:
            segments.append((start, end))
    return tuple(segments)
