"""How an operation went: its bookings, its job's holds and its machine's breakdowns, in the order of their dates."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, takewhile
from operator import attrgetter

from shopd.config.staff import Names
from shopd.shop import staffing
from shopd.shop.booking import Booking, Kind
from shopd.shop.hours import Hours
from shopd.shop.inference import Inference, begun, ended
from shopd.shop.job import Operation
from shopd.shop.state import Shop
from shopd.shop.work import Attempt, Cause, Work, remainder_after

_WITHIN_A_SECOND: dict[str, tuple[Kind, ...]] = {
    "waiting": ("start", "progress", "finish"),
    "assumed": ("progress", "suspend", "resume", "pause", "start", "finish"),
    "under way": ("progress", "suspend", "resume", "pause", "finish"),
    "finished": ("reopen",),
}
"""Which bookings of one date go first, by the operation's state."""


class Course:
    """Works out `attempts`, `work` and whether that is `confirmed`. It changes nothing."""

    def __init__(self, shop: Shop, operation: Operation) -> None:
        self._shop, self._operation, self._inference = shop, operation, Inference(shop, operation)
        holds = (Booking(time, "pause") for time, held in operation.job.holds if held)
        self._ahead = sorted([*operation.bookings, *holds], key=attrgetter("time"))
        self._clock = first = min((each.time for each in operation.bookings), default=shop.now)
        self._awaits_start = False
        lost = (each for each in operation.attempts if each.cause in ("breakdown", "moved"))
        self.attempts = [each for each in lost if each.work.start < first and each.work.end <= first]
        self.work: Work | None = None
        for time, count in [(time, len(list(each))) for time, each in groupby(self._ahead, attrgetter("time"))]:
            self._wait_until(time)
            for left in range(count, 0, -1):
                self._ahead.remove(booking := min(self._ahead[:left], key=self._rank))
                self._follow(booking)
        self._wait_until(shop.now + 1)
        self.work, self.confirmed = self._inference.completed(self.attempts, self.work)

    @property
    def _hours(self) -> Hours:
        assert self.work
        return self._shop.hours_of(self._operation, self.work)

    def _rank(self, booking: Booking) -> int:
        state = "waiting"
        if work := self.work:
            state = "finished" if work.state == "finished" else "assumed" if work.is_assumed else "under way"
        first, kind = _WITHIN_A_SECOND[state], "progress" if booking.kind == "retime" else booking.kind
        if booking.is_assumed and (kind == "start" or not work):
            return len(first) + 1 + (kind != "start")
        return first.index(kind) if kind in first else len(first)

    def _wait_until(self, time: int) -> None:
        """Lets it meet the breakdowns that begin before then."""
        for down, up in self._shop.machine(self.work.machine).outages_after(self._clock - 1) if self.work else ():
            if down >= time or not self._is_under_way(down):
                break
            assert self.work
            if self.work.state == "running" and up > self._clock:
                if self._shop.config.planning.on_breakdown == "restart" and self.work.start < down:
                    self._leave("breakdown", down)
                    break
                self.work = self.work.paused_at(down, self._hours)
            if self.work.state == "paused" and up <= time and up <= self._shop.now:
                self.work = self.work.resumed_at(up, self._hours)
        self._clock = time

    def _is_under_way(self, time: int) -> bool:
        """Work may have ended by then without a report, unless another is still to come."""
        work = self.work
        if not work or work.state == "finished":
            return False
        following = next((each for each in self._ahead if each.reported), None)
        if following and not (work.is_assumed and following.kind == "start") and following.kind != "reopen":
            return True
        end = self._inference.end_of(self.attempts, work)
        return end is None or end > time

    def _follow(self, booking: Booking) -> None:
        if booking.kind == "reopen":
            self._reopen(booking)
        elif booking.reported and not (self.work and self.work.state == "finished"):
            self._follow_report(booking)
        elif booking.kind == "retime":
            self._retime(booking)
        elif booking.kind == "start" and not self.work:
            self._begin(booking, self._left_on(booking.machine))
        elif self.work and self._is_under_way(booking.time):
            self._follow_own(booking, self.work)

    def _follow_report(self, booking: Booking) -> None:
        work = self.work
        is_elsewhere = bool(work and booking.names_machine and booking.machine != work.machine)
        if work and work.is_assumed and self._overrules(booking, work, is_elsewhere=is_elsewhere):
            self.work = None
        elif is_elsewhere and booking.kind != "finish":
            self._leave("moved", booking.time)
        match booking.kind:
            case "start":
                self._start(booking)
            case "progress":
                self._progress(booking)
            case "pause" if self.work:
                self._stop_reported(booking.time)
                self._leave("paused", booking.time)
                self._awaits_start = True
            case "finish":
                self._finish(booking)

    def _overrules(self, booking: Booking, assumed: Work, *, is_elsewhere: bool) -> bool:
        if booking.kind == "start" and assumed.state != "suspended":
            return True
        return is_elsewhere or (booking.kind == "progress" and self._awaits_start)

    def _follow_own(self, booking: Booking, work: Work) -> None:
        """What shopd assumed holds only for the work that it had in mind, and until the plant says otherwise."""
        is_meant = booking.machine == work.machine
        match booking.kind:
            case "pause":
                self._leave("paused", booking.time)
            case "suspend" if is_meant and booking.team == work.team:
                stopped = work if work.state == "suspended" else work.paused_at(booking.time, self._hours)
                self.work = stopped.suspended(staffing.tools_in(self._shop, work.team))
            case "resume" if is_meant and work.state == "suspended":
                then = next((each for each in self._ahead if each.kind != "progress"), booking)
                if not (then.reported and then.kind == "start" and _has(booking.team, then.named_team)):
                    self.work = work.handed_to(booking.team)
                    self.work = self.work.resumed_at(booking.time, self._hours)

    def _start(self, booking: Booking) -> None:
        self._awaits_start = False
        if not self.work:
            booking = self._placed(booking)
            self._begin(booking, self._left_on(booking.machine))
        elif self.work.state == "suspended" or not _has(self.work.team, booking.named_team):
            self._hand_over(booking)
        assert self.work
        if self.work.start == booking.time or self.work.is_assumed:
            self.work = self.work._replace(start_reported=True)

    def _progress(self, booking: Booking) -> None:
        work, remainder = self.work, remainder_after(self.attempts)
        if not work and remainder and (self._awaits_start or self._operation.job.is_held(booking.time)):
            self._set_remainder(self._reported_left(booking, remainder.machine))
            return
        if not work:
            booking = self._placed(booking)
            self._begin(booking, 0)
        elif booking.named_team and work.is_assumed and work.state != "suspended":
            self.work = work.handed_to(self._team(booking, work.machine), work.start)
        elif booking.named_team and (work.state == "suspended" or not _has(work.team, booking.named_team)):
            self._hand_over(booking)
        assert self.work
        left = self._reported_left(booking, self.work.machine)
        self.work = self.work.with_remaining(booking.time, left, self._hours)._replace(progress_reported=booking.time)

    def _finish(self, booking: Booking) -> None:
        if not self.work:
            machine, team = self._placed(booking)[2:4]
            self.work = ended(self._shop, self._operation, self.attempts, machine, team, booking.time)
        elif booking.names_machine and booking.machine != self.work.machine:
            self.work = self.work._replace(machine=booking.machine, resources=booking.team)
        self._stop_reported(booking.time)
        self.work = self.work.finished_at(booking.time, self._hours)
        if not _has(self.work.resources, booking.named_team):
            self.work = self.work._replace(resources=self._team(booking, self.work.machine))

    def _reopen(self, booking: Booking) -> None:
        """A finish that nothing else bears out leaves no trace. Work that has yet to finish just goes on."""
        work, time, left = self.work, booking.time, booking.seconds
        if work and work.state != "finished" and (work.state != "running" or work.end > time):
            self.work = work if left is None else work.with_remaining(time, left, self._hours)
            return
        if work and work.state == "running":
            self.work = work = work.finished_at(work.end, self._hours)
        if work and (left is not None or work.start_reported or work.progress_reported is not None):
            self._leave("paused", work.end)
        elif left is not None and not remainder_after(self.attempts):
            self.attempts.append(Attempt("paused", Work(booking.machine, "paused", ((time, time),))))
        self.work, self._awaits_start = None, False
        if left is not None:
            self._set_remainder(left)
        elif work:
            self.attempts = [Attempt("reopened" if why == "paused" else why, each) for why, each in self.attempts]

    def _retime(self, booking: Booking) -> None:
        """The work done counts against the new duration."""
        added, work, remainder = booking.seconds or 0, self.work, remainder_after(self.attempts)
        if work and work.state != "finished":
            done = work.paused_at(booking.time, self._hours).seconds_done()
            self.work = work.with_remaining(booking.time, max(work.seconds + added - done, 0), self._hours)
        elif remainder and not work:
            self._set_remainder(max(remainder.remaining + added, 0))

    def _begin(self, booking: Booking, seconds: int) -> None:
        self.work = begun(self._shop, self._operation, booking, seconds)
        if self._shop.machine(booking.machine).was_down(booking.time):
            self.work = self.work.paused_at(booking.time, self._hours)

    def _hand_over(self, booking: Booking) -> None:
        assert self.work
        team = self._team(booking, self.work.machine)
        self.work = self.work.paused_at(booking.time, self._hours).handed_to(team, booking.time)
        if not self._shop.machines[self.work.machine].was_down(booking.time):
            self.work = self.work.resumed_at(booking.time, self._hours)

    def _stop_reported(self, time: int) -> None:
        """If it began after closing and is over before the next shift, it was overtime after all."""
        assert self.work
        work, hours = self.work, self._hours
        if work.state == "running" and not work.overtime and not any(hours.open(work.start, max(time, work.start + 1))):
            work = work._replace(overtime=True).paused_at(work.start, hours).resumed_at(work.start, hours)
        self.work = work._replace(end_reported=True)

    def _leave(self, cause: Cause, time: int) -> None:
        assert self.work
        self.attempts.append(Attempt(cause, self.work.paused_at(time, self._hours)))
        self.work = None

    def _set_remainder(self, seconds: int) -> None:
        place = max(place for place, each in enumerate(self.attempts) if each.cause == "paused")
        self.attempts[place] = Attempt("paused", self.attempts[place].work._replace(remaining=seconds))

    def _placed(self, booking: Booking) -> Booking:
        """A report that names no machine means the one that later reports name, or else where the work was."""
        remainder = remainder_after(self.attempts)
        following = takewhile(lambda each: each.kind in ("progress", "finish") or not each.reported, self._ahead)
        named = (each.machine for each in (booking, *following) if each.names_machine)
        machine = next(named, remainder.machine if remainder else booking.machine)
        return booking._replace(machine=machine, team=self._team(booking, machine))

    def _team(self, booking: Booking, machine: str) -> Names:
        if machine == booking.machine:
            return booking.team
        return staffing.reported_team(self._shop, self._operation, machine, booking.named_team)

    def _left_on(self, machine: str) -> int:
        """As its duration was at the time."""
        step, remainder = self._operation.step, remainder_after(self.attempts)
        return max(
            self._shop.work_left(step, remainder, machine) - (0 if remainder else sum(self._later_additions())), 0
        )

    def _reported_left(self, booking: Booking, machine: str) -> int:
        whole, added = self._shop.duration(self._operation.step, machine), sum(self._later_additions())
        if booking.seconds is not None:
            return booking.seconds
        if booking.done is not None:
            return max(round((1 - booking.done) * (whole - added)), 0)
        return max(round((1 - (booking.pieces or 0) / (self._operation.job.quantity or 1)) * whole) - added, 0)

    def _later_additions(self) -> Iterator[int]:
        return (each.seconds or 0 for each in self._ahead if each.kind == "retime")


def _has(team: Names, named: Names) -> bool:
    return not named or Counter(named) <= Counter(team)
