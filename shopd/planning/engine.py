"""The one owner of the shop's state, driven alike by the daemon and by replay.

apply -> repair -> confirm -> search -> adopt
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Literal, Protocol, Self

from shopd.config.catalogue import expand
from shopd.config.config import Config
from shopd.events.effect import Change, RefusedError
from shopd.events.models import Event, Rejection
from shopd.planning import checkpoint, stability
from shopd.planning.causes import Causes
from shopd.planning.changes import count_moved, keeps_times
from shopd.planning.checkpoint import Checkpoint
from shopd.planning.model import ShopModel
from shopd.planning.open_work import OpenWork
from shopd.planning.plan import LARGE, Plan, Stage
from shopd.planning.repair import Candidate, kept, reach_for, repaired, timed, with_promises_kept
from shopd.planning.search import Proposal, Search, Searches
from shopd.planning.validation import GiveWay, Validator
from shopd.planning.view import MachineView, ResourceView, View
from shopd.shop import interruptions, progress
from shopd.shop.handlers import check_names, handle
from shopd.shop.job import Job
from shopd.shop.limits import check_limits
from shopd.shop.state import Shop


class SeenIds(Protocol):
    """The ids of applied events. They are no part of a checkpoint, which would then grow without end."""

    def __contains__(self, event_id: str, /) -> bool: ...

    def add(self, event_id: str, /) -> None: ...


@dataclass(frozen=True, slots=True)
class Outcome:
    result: Literal["applied", "duplicate", "rejected"]
    reason: str | None = None
    """Why it was rejected, or what was odd about an event that was applied."""
    remark: str | None = field(default=None, compare=False)
    """The part of that which is not about stray fields."""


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
        self._work = OpenWork.of(self._shop, ())
        self._causes = Causes()
        self._validator = Validator()
        self.searches = Searches(config.planning)
        self.plan: Plan | None = None
        self.events_applied = 0

    @property
    def validation_failures(self) -> int:
        return self._validator.failures

    @property
    def now(self) -> int:
        """The shop's clock: the latest time that was passed in."""
        return self._shop.now

    def is_down(self, machine: str) -> bool:
        return machine in self._shop.machines and not self._shop.machines[machine].up

    def screen(self, event: Event) -> Outcome | None:
        """The outcome of an event that is a repeat, or wrong whenever it comes. Changes nothing."""
        if self.is_repeat(event):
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
        if self.is_repeat(event):
            return Outcome("duplicate")
        progress.advance(self._shop, now)
        return self._take_in(event, check_limits, check_names)

    def reapply(self, event: Event, applied_at: int) -> Outcome:
        """For an event that was accepted once. It is no repeat of itself, and a lower limit does not undo it."""
        progress.advance(self._shop, applied_at)
        return self._take_in(event, check_names)

    def apply_all(self, entries: Sequence[Event | Rejection], now: int) -> list[str]:
        """Returns the remarks. Call it on a copy: at a bad event it raises RefusedError, and undoes nothing."""
        remarks = []
        for place, entry in enumerate(entries, 1):
            outcome = Outcome("rejected", entry.reason) if isinstance(entry, Rejection) else self.apply(entry, now)
            remark = "no effect: its id is a repeat" if outcome.result == "duplicate" else outcome.reason
            remarks += [f"event {place} of {len(entries)}: {remark}" if len(entries) > 1 else remark] if remark else []
            if outcome.result == "rejected":
                raise RefusedError(remarks[-1])
        return remarks

    def is_repeat(self, event: Event | Rejection) -> bool:
        return event.id is not None and event.id in self._seen

    def _take_in(self, event: Event, *checks: Callable[[Shop, Event], None]) -> Outcome:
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
        return Outcome("applied", "; ".join(filter(None, remarks)) or None, effect.remark)

    def advance(self, now: int) -> bool:
        """Let time pass. True if the plan must be repaired: events or the clock have overtaken it."""
        progress.advance(self._shop, now)
        return self._needs_repair()

    def next_estimate(self) -> int | None:
        """When the plan next counts on a machine or resource coming back. If none does, it must then be repaired."""
        return min((back for back, _ in self._shop.returns()), default=None)

    def repair(self) -> Plan:
        """A valid plan for the shop as it is now, as close to the last as can be. `confirm` should follow."""
        before, causes, overdue = self.plan, self._causes, self._overdue()
        reason = causes.summary() or overdue or "planning started"
        if before and causes and causes.change == Change.NONE and not overdue:
            return self._reissue(before, before.stage, f"{reason}, which changes nothing")
        self._shop.renew_estimates()
        interruptions.keep_pace(self._shop)
        candidate = self._repaired()
        plan = self._plan_for(candidate, "repaired", reason)
        if before and causes.change == Change.NARROWS and keeps_times(before, plan):
            plan = plan.reissued(stage=before.stage)
        else:
            self.searches.note_change(self.events_applied)
        if plan.stage == "repaired" and len(plan.rows) > LARGE:
            plan = plan.reissued(simulated="first_stretch")
        return self._issue(plan, candidate) or self._dispatch(reason)

    def confirm(self, give_way: GiveWay = bool) -> Plan | None:
        """Simulates the rest of a plan that has had only its first stretch. Returns its replacement if that fails."""
        if self.plan is None or self.plan.simulated == "whole" or self._needs_repair():
            return None
        if self._validator.passes_rest(self.plan, give_way):
            self.plan = self.plan.reissued(simulated="whole")
            return None
        self._causes.add(f"plan {self.plan.revision} failed validation", Change.WIDENS)
        return self._dispatch(self._causes.summary())

    def search(self) -> Search | None:
        """The search that could improve the plan. None if the plan has had one, or needs repair first."""
        return self._search() if self.searches.due else None

    def extra_search(self) -> Search | None:
        """One more for a plan that has had its search, as long as a gain is to be expected."""
        return self._search() if self.searches.has_extra else None

    def adopt(self, proposal: Proposal, give_way: GiveWay = bool) -> Plan | None:
        """Carry a search's result over to the shop as it is now, and take it if it gains enough and is valid.

        Otherwise the plan is issued again, unchanged, as `optimized`, so that consumers can wait for that
        stage. Only if the search missed events is there nothing to publish: `search` then offers another.
        An extra search publishes nothing but a gain.
        """
        self.searches.elite = proposal.elite
        if self.plan is None or self._needs_repair() or (proposal.extra and self.searches.due):
            return None
        give_way()
        model, schedule = current = kept(self._model_of(self.plan), self.plan, self._planning)
        draft = stability.with_frozen_work(model.draft(proposal.best), schedule, self._planning.freeze)
        give_way()
        freeze, better = self._planning.freeze, None
        found = with_promises_kept(timed(model, draft, freeze), current, freeze)
        if gain := stability.gain(current.figures(), found.figures(), self._planning):
            give_way()
            better = self._issue(self._plan_for(found, "optimized", f"the search gained {gain}"), found, give_way)
        if not better and (replacement := self.confirm(give_way)):
            return replacement
        self.searches.note_result(proposal)
        if better or self.searches.due or proposal.extra:
            return better
        reason = "the search gave an invalid plan" if gain else "the search found nothing better"
        return self._reissue(self.plan, "optimized", reason)

    def refresh(self, give_way: GiveWay = bool) -> Plan | None:
        """The plan without the work that is assumed to have finished since, if any has. No search follows."""
        plan, reason = self.plan, "work has finished as planned"
        if plan is None or not self._has_finished_work(plan) or self._needs_repair():
            return None
        give_way()
        candidate = self._repaired()
        return self._issue(self._plan_for(candidate, plan.stage, reason), candidate, give_way) or self._dispatch(reason)

    def run_out(self, until: int | None = None) -> None:
        """End a replay: machines and resources return as last expected, the plan is carried out, every job is archived.

        With `until`, only as far as that time.
        """
        progress.run_out(self._shop, until)

    def view(self) -> View:
        shop = self._shop
        machines = (MachineView.of(shop, shop.machines[name]) for name in shop.config.machines or shop.machines)
        jobs, closed = (tuple(map(attrgetter("view"), each.values())) for each in (shop.jobs, shop.closed))
        resources = tuple(ResourceView.of(shop, each) for each in shop.resources.values())
        counts = self.events_applied, self.validation_failures
        return View(shop.now, *counts, tuple(machines), jobs, closed, self.plan, resources, shop.order_list)

    def checkpoint(self) -> Checkpoint:
        """Everything that `restore` needs, including the plan."""
        return checkpoint.dump(self._shop, self.plan, self.events_applied, self._causes, self.searches)

    @classmethod
    def restore(
        cls,
        config: Config,
        stored: Checkpoint | bytes,
        seen: SeenIds | None = None,
        archive: Callable[[Job], None] | None = None,
    ) -> Self:
        """Raises CheckpointError if what is stored is damaged, of another version, or at odds with `config`."""
        engine = cls(config, seen)
        contents = checkpoint.load(config, bytes(stored), archive)
        engine._shop, engine.plan, engine.events_applied, engine._causes, engine.searches = contents
        if engine.plan and not engine._needs_repair():
            engine.plan = engine._with_model(engine.plan)
        return engine

    def copy(self, seen: SeenIds | None = None, config: Config | None = None) -> Self:
        """It archives nothing, and knows only the ids that it is given. Another `config` may raise as in `restore`."""
        copy = self.restore(config or self._shop.config, self.checkpoint(), seen)
        copy._validator.failures = self.validation_failures
        for name in copy._shop.resources.keys() & self._shop.resources.keys():
            copy._shop.resources[name].outages = self._shop.resources[name].outages.copy()
        return copy

    def _overdue(self) -> str | None:
        return progress.overdue(self._shop, self.plan.time if self.plan else self.now)

    def _needs_repair(self) -> bool:
        return self.plan is None or bool(self._causes or self._overdue())

    def _has_finished_work(self, plan: Plan) -> bool:
        due = plan.rows.id[plan.rows.end <= self.now].tolist() if self.now > plan.time else ()
        return any(each is None or self._shop.ends_unreported(each) for each in map(self._shop.operations.get, due))

    def _model(self) -> ShopModel:
        self._work = self._work.updated(self._shop)
        return ShopModel(self._shop, self._work, reach_for(self.plan.makespan if self.plan else 0))

    def _model_of(self, plan: Plan) -> ShopModel:
        """For a plan that needs no repair. Its own serves until time passes, unless it hardly reaches beyond it."""
        model = plan.model
        is_current = model and model.time == self.now and model.reach >= 0.75 * reach_for(plan.makespan)
        return model if model and is_current else self._model()

    def _with_model(self, plan: Plan) -> Plan:
        """A stored plan gets one back, if it still fits the shop."""
        return plan if plan.model or self._has_finished_work(plan) else plan.reissued(model=self._model())

    def _repaired(self) -> Candidate:
        return repaired(self._model(), self.plan, self._planning)

    def _search(self) -> Search | None:
        if self.plan is None or self._needs_repair():
            return None
        return self.searches.take(self._model_of(self.plan), self.plan)

    def _dispatch(self, reason: str) -> Plan:
        """The last resort, when a plan is invalid."""
        self.searches.note_change(self.events_applied)
        candidate = timed(self._model(), None, self._planning.freeze)
        if plan := self._issue(self._plan_for(candidate, "repaired", reason), candidate):
            return plan
        raise PlanningError("neither repair nor a dispatch rule gave a valid plan")

    def _plan_for(self, candidate: Candidate, stage: Stage, reason: str) -> Plan:
        (model, schedule), before = candidate, self.plan
        plan = Plan(
            revision=before.revision + 1 if before else 1,
            time=self.now,
            stage=stage,
            events_applied=self.events_applied,
            lower_bound=model.lower_bound(),
            reason=reason,
            moved=0,
            machines=model.machines,
            resources=model.resources,
            rows=model.operation_rows(schedule),
            job_rows=model.job_rows(schedule),
            model=model,
        )
        return plan.reissued(moved=count_moved(before, plan)) if before else plan

    def _issue(self, plan: Plan, candidate: Candidate, give_way: GiveWay = bool) -> Plan | None:
        """Makes it the plan in force, if it is valid."""
        if not self._validator.passes(plan, candidate.schedule, give_way):
            return None
        self.plan, self._shop.queues, self._causes = plan, plan.to_follow(), Causes()
        return plan

    def _reissue(self, plan: Plan, stage: Stage, reason: str) -> Plan:
        plan, revision, applied = self._with_model(plan), plan.revision + 1, self.events_applied
        self.plan = plan.reissued(revision=revision, events_applied=applied, stage=stage, reason=reason, moved=0)
        self._causes = Causes()
        return self.plan
