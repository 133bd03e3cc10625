"""The one owner of the shop's state, driven alike by the daemon and by replay."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol, Self

import simulation
from shopd.config.catalogue import expand
from shopd.config.config import Config
from shopd.events.effect import Change, RefusedError
from shopd.events.models import Event
from shopd.planning import checkpoint, stability
from shopd.planning.causes import Causes
from shopd.planning.plan import Plan, Stage, count_moved, keeps_times
from shopd.planning.repair import Layout, lay_out, reach_for, repair
from shopd.planning.search import ExtraSearches, Proposal, Search
from shopd.planning.situation import Situation
from shopd.planning.translation import Order, Translation
from shopd.shop import progress
from shopd.shop.handlers import check_names, handle
from shopd.shop.hours import Hours
from shopd.shop.job import Job
from shopd.shop.limits import check_limits
from shopd.shop.past import Past
from shopd.shop.state import Shop
from shopd.shop.view import JobView, MachineView, View

log = logging.getLogger(__name__)


class SeenIds(Protocol):
    """The ids of applied events. They are no part of a checkpoint, which would then grow without end."""

    def __contains__(self, event_id: str, /) -> bool: ...

    def add(self, event_id: str, /) -> None: ...


@dataclass(frozen=True, slots=True)
class Outcome:
    result: Literal["applied", "duplicate", "rejected"]
    reason: str | None = None
    """Why it was rejected, or what was odd about an event that was applied."""


class PlanningError(Exception):
    """Not even a dispatch rule gave a valid schedule. The last plan stands."""


class Engine:
    """Not thread-safe. What it hands out (plans, searches, views) is immutable and may go to any thread."""

    def __init__(
        self, config: Config, seen: SeenIds | None = None, archive: Callable[[Job], None] | None = None
    ) -> None:
        """`archive` is handed each closed job when the shop forgets it."""
        self._planning = config.planning
        self._seen: SeenIds = set() if seen is None else seen
        self._shop = Shop(config, archive)
        self._causes = Causes()
        self._elite: tuple[Order, ...] = ()
        self._searched = False
        self._extras = ExtraSearches(config.planning.extra_searches)
        self._translation: Translation | None = None
        self._situation: Situation | None = None
        self.plan: Plan | None = None
        self.events_applied = 0
        self.last_change = 0
        """What `events_applied` was when events last made a difference to the plan."""
        self.validation_failures = 0

    @property
    def now(self) -> int:
        """The shop's clock: the latest time that was passed in."""
        return self._shop.now

    def is_down(self, machine: str) -> bool:
        return machine in self._shop.machines and not self._shop.machines[machine].up

    def screen(self, event: Event) -> Outcome | None:
        """The outcome of an event that is a repeat, or wrong whenever it comes. Changes nothing."""
        if self._is_repeat(event):
            return Outcome("duplicate")
        try:
            event = expand(event, self._shop.config.products)
            check_limits(self._shop, event)
            check_names(self._shop, event)
        except RefusedError as refusal:
            return Outcome("rejected", str(refusal))
        return None

    def apply(self, event: Event, now: int) -> Outcome:
        """Let time pass until `now`, then take the event in. The plan is left to `repair`."""
        if self._is_repeat(event):
            return Outcome("duplicate")
        progress.advance(self._shop, now)
        return self._take_in(event, check_limits, check_names)

    def reapply(self, event: Event, applied_at: int) -> Outcome:
        """For an event that was accepted once. It is no repeat of itself, and a lower limit does not undo it."""
        progress.advance(self._shop, applied_at)
        return self._take_in(event, check_names)

    def _is_repeat(self, event: Event) -> bool:
        return event.id is not None and event.id in self._seen

    def _take_in(self, event: Event, *checks: Callable[[Shop, Event], None]) -> Outcome:
        self._translation = None
        try:
            event = expand(event, self._shop.config.products)
            for check in checks:
                check(self._shop, event)
            effect = handle(self._shop, event)
        except RefusedError as refusal:
            return Outcome("rejected", str(refusal))
        if event.id is not None:
            self._seen.add(event.id)
        self.events_applied += 1
        self._causes.add(str(event), effect.change)
        remarks = [effect.remark, *map(str, event.strays)]
        return Outcome("applied", "; ".join(filter(None, remarks)) or None)

    def advance(self, now: int) -> bool:
        """Let time pass. True if the plan must be repaired: events or the clock have overtaken it."""
        progress.advance(self._shop, now)
        return self._needs_repair()

    def next_estimate(self) -> int | None:
        """When the plan next counts on a machine coming back. If none does, it must then be repaired."""
        return min((machine.back for machine in self._shop.machines.values() if not machine.up), default=None)

    def repair(self) -> Plan:
        """A valid plan for the shop as it is now, as close to the last as can be."""
        before, causes, overdue = self.plan, self._causes, progress.overdue(self._shop, self.plan)
        reason = causes.summary() or overdue or "planning started"
        if before and causes and causes.change == Change.NONE and not overdue:
            return self._reissue(before, before.stage, f"{reason}, which changes nothing")
        self._shop.renew_estimates()
        self._translation = None
        layout = repair(self._translate(), self._order(), before)
        if not self._is_valid(layout, "repaired"):
            layout = lay_out(layout.translation, None)
            if not self._is_valid(layout, "dispatched"):
                raise PlanningError("neither repair nor a dispatch rule gave a valid plan")
        plan = self._issue(layout, "repaired", reason)
        if before and causes.change == Change.NARROWS and keeps_times(before.operations, plan.operations, self.now):
            self.plan = plan = plan.reissued(stage=before.stage)
        else:
            self._searched, self.last_change = False, self.events_applied
        return plan

    def refresh(self) -> Plan | None:
        """The plan without the work that is assumed to have finished since, if any has. No search follows."""
        plan, searched, last_change = self.plan, self._searched, self.last_change
        if plan is None or not self._shop.assumes_progress or self._needs_repair():
            return None
        if plan.first_end is None or self.now < max(plan.first_end, plan.time + 1):
            return None
        self.plan = self.repair().reissued(stage=plan.stage, reason="work has finished as planned")
        self._searched, self.last_change = searched, last_change
        return self.plan

    def search(self) -> Search | None:
        """The search that could improve the plan. None if the plan has had one, or needs repair first."""
        if self.plan is None or self._searched or self._needs_repair():
            return None
        return self._new_search(self.plan, extra=0)

    def extra_search(self) -> Search | None:
        """One more for a plan that has had its search, as long as `ExtraSearches` expects a gain."""
        if self.plan is None or not self._searched or self._needs_repair() or not (number := self._extras.take()):
            return None
        return self._new_search(self.plan, extra=number)

    def _new_search(self, plan: Plan, extra: int) -> Search:
        translation = self._translate()
        elite, self._elite = self._elite, ()  # so that one which spoils a search cannot spoil the next
        drafts = tuple(map(translation.draft, (self._order(), *elite)))
        return Search(translation.problem, translation.ids, drafts, self._planning, plan, extra)

    def adopt(self, proposal: Proposal) -> Plan | None:
        """Carry a search's result over to the shop as it is now, and take it if it gains enough and is valid.

        Otherwise the plan is issued again, unchanged, as `optimized`, so that consumers can wait for that
        stage. Only if the search missed events is there nothing to publish: `search` then offers another.
        An extra search publishes nothing but a gain.
        """
        self._elite = proposal.elite
        if self.plan is None or self._needs_repair() or (proposal.extra and not self._searched):
            return None
        translation, schedule = current = self._lay_out_plan()
        draft = stability.with_frozen_work(translation.draft(proposal.best), schedule, self._planning.freeze)
        found = lay_out(translation, Order.of_draft(draft, translation.ids))
        gain = stability.gain(current.figures(), found.figures(), self._planning)
        self._extras.note(proposal)
        if not proposal.extra:
            self._searched = proposal.events_applied >= self.last_change
        if gain and self._is_valid(found, "optimized"):
            return self._issue(found, "optimized", f"the search gained {gain}")
        reason = "the search gave an invalid plan" if gain else "the search found nothing better"
        return self._reissue(self.plan, "optimized", reason) if self._searched and not proposal.extra else None

    def situation(self) -> Situation | None:
        """The model behind the current plan. None before the first plan, and after a restart until it is repaired."""
        if self._situation is None and self.plan and not self._needs_repair():
            translation, schedule = self._lay_out_plan()
            self._situation = translation.situation(self.plan, schedule)
        if self._situation and self.plan and self._situation.plan is not self.plan:
            self._situation = replace(self._situation, plan=self.plan)
        return self._situation

    def run_out(self, until: int | None = None) -> None:
        """End a replay: machines return as last expected, the plan is carried out, every job is archived.

        With `until`, only as far as that time.
        """
        self._translation = None
        progress.run_out(self._shop, until)

    def view(self) -> View:
        shop = self._shop
        machines = tuple(
            MachineView.of(shop.machines[name], shop.now) for name in shop.config.machines or shop.machines
        )
        jobs = tuple(map(JobView.of, shop.jobs.values()))
        return View(shop.now, self.events_applied, self.validation_failures, machines, jobs, self.plan)

    def past(self) -> Past:
        return Past.of(self._shop)

    def hours(self) -> dict[str, Hours]:
        return {name: machine.hours for name, machine in self._shop.machines.items()}

    def checkpoint(self) -> bytes:
        """Everything that `restore` needs, including the plan."""
        state = self._shop, self.plan, self.events_applied, self._causes, self._searched, self.last_change
        return checkpoint.dump(checkpoint.Contents(*state))

    @classmethod
    def restore(
        cls, config: Config, data: bytes, seen: SeenIds | None = None, archive: Callable[[Job], None] | None = None
    ) -> Self:
        """Raises CheckpointError if `data` is damaged, of another version, or at odds with `config`."""
        engine = cls(config, seen)
        contents = checkpoint.load(config, data, archive)
        engine._shop, engine.plan, engine.events_applied, engine._causes, engine._searched, engine.last_change = (
            contents
        )
        return engine

    def copy(self) -> Self:
        """One to look ahead with. It archives nothing, and has seen no ids."""
        copy = self.restore(self._shop.config, self.checkpoint())
        copy.validation_failures = self.validation_failures
        for name, machine in copy._shop.machines.items():
            machine.outages = self._shop.machines[name].outages.copy()
        return copy

    def _needs_repair(self) -> bool:
        return self.plan is None or bool(self._causes or progress.overdue(self._shop, self.plan))

    def _translate(self) -> Translation:
        """One serves all planning until time passes, an event is applied or the plan grows much longer."""
        reach = reach_for(self.plan.makespan if self.plan else 0)
        last = self._translation
        if last is None or last.now != self.now or last.reach < 0.75 * reach:
            last = self._translation = Translation(self._shop, reach)
        return last

    def _lay_out_plan(self) -> Layout:
        return lay_out(self._translate(), self._order())

    def _order(self) -> Order:
        return Order.of_plan(self.plan, self._shop)

    def _is_valid(self, layout: Layout, kind: str) -> bool:
        verdict = simulation.validate(layout.translation.problem, layout.schedule)
        if not verdict.ok:
            self.validation_failures += 1
            log.error("the %s plan failed validation: %s", kind, "; ".join(verdict.faults[:3]))
        return verdict.ok

    def _issue(self, layout: Layout, stage: Stage, reason: str) -> Plan:
        translation, schedule = layout
        operations = translation.planned_operations(schedule)
        self.plan = Plan(
            revision=self.plan.revision + 1 if self.plan else 1,
            time=self.now,
            stage=stage,
            events_applied=self.events_applied,
            lower_bound=translation.lower_bound(),
            operations=operations,
            reason=reason,
            moved=count_moved(self.plan.operations, operations) if self.plan else 0,
            jobs=translation.planned_jobs(schedule),
        )
        self._situation = translation.situation(self.plan, schedule)
        self._shop.follow(operations)
        self._causes = Causes()
        return self.plan

    def _reissue(self, plan: Plan, stage: Stage, reason: str) -> Plan:
        revision, applied = plan.revision + 1, self.events_applied
        self.plan = plan.reissued(revision=revision, events_applied=applied, stage=stage, reason=reason, moved=0)
        self._causes = Causes()
        return self.plan
