"""What has been done on one operation or setup."""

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

    @property
    def team(self) -> Names:
        """The last one that worked on it."""
        return self.earlier[-1][1] if self.state == "suspended" else self.resources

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
        """Whether the plant has not said that it began."""
        return not self.start_reported and self.progress_reported is None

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
        rest = hours.stretches(time, self.remaining, overtime=self._is_overtime(time, hours))
        return self._replace(state="running", segments=joined(self.segments, rest), remaining=0)

    def finished_at(self, time: int, hours: Hours) -> "Work":
        """Cut or stretched to end at `time`, but never to end before it starts."""
        segments = self._until(time, hours)
        if segments[-1][1] < time:
            segments += ((time, time),)
        return self.handed_to(self.team)._replace(state="finished", segments=segments, remaining=0)

    def started_at(self, time: int, hours: Hours) -> "Work":
        """Cut or stretched to start at `time`, but never to start after it ends."""
        if time < self.start:
            lead_in = joined([(time, time)], hours.open(time, self.start))
            return self._replace(segments=joined(lead_in, self.segments))
        (_, stopped), *later = [each for each in self.segments if each[1] > time] or [self.segments[-1]]
        return self._replace(segments=((min(time, stopped), stopped), *later))

    def _until(self, time: int, hours: Hours) -> tuple[Segment, ...]:
        if time > self.end and self.state not in ("paused", "suspended"):
            overrun = [(self.end, time)] if self._is_overtime(time, hours) else hours.open(self.end, time)
            return joined(self.segments, overrun)
        begun = tuple((start, min(end, time)) for start, end in self.segments if start < time)
        return begun or ((self.start, self.start),)

    def _is_overtime(self, time: int, hours: Hours) -> bool:
        """Whether the plant began it while the machine was closed, and the machine has not opened since."""
        return not self.is_assumed and not any(hours.open(self.start, max(time, self.start + 1)))


class Abandoned(NamedTuple):
    """Work that took a machine's time and finished nothing."""

    operation: int
    cause: Literal["breakdown", "cancelled", "moved"]
    work: Work


def joined(earlier: Iterable[Segment], later: Iterable[Segment]) -> tuple[Segment, ...]:
    """`earlier` must not be empty, and `later` goes by start."""
    segments = list(earlier)
    for start, end in later:
        if start <= segments[-1][1]:
            segments[-1] = segments[-1][0], max(end, segments[-1][1])
        else:
            segments.append((start, end))
    return tuple(segments)
