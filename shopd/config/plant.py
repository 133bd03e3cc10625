"""The tables of the configuration that describe the plant: calendars, machines and how reliable they are, resources."""

from datetime import UTC, date, tzinfo
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, TypeAdapter, field_validator, model_validator

from shopd.config.calendar import Calendar, Shift
from shopd.config.section import Section, checked_by
from shopd.text.values import Days, Duration, Name


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | date) else value


def _holidays(given: object) -> list[date]:
    return [day for days in TypeAdapter(list[Days]).validate_python(_listed(given)) for day in days]


_Shifts = Annotated[list[Annotated[str, checked_by(Shift.parse)]], BeforeValidator(_listed)]


class CalendarConfig(Section):
    """A week of shifts, with a list such as `["06:00-14:00"]` for each day. A day that is left out is off."""

    mon: _Shifts = Field(default=[])
    tue: _Shifts = Field(default=[])
    wed: _Shifts = Field(default=[])
    thu: _Shifts = Field(default=[])
    fri: _Shifts = Field(default=[])
    sat: _Shifts = Field(default=[])
    sun: _Shifts = Field(default=[])
    holidays: Annotated[list[date], BeforeValidator(_holidays)] = Field(default=[])
    """Dates on which no shift starts, or ranges such as `"2026-12-24..2027-01-02"`."""
    timezone: ZoneInfo | None = None
    """For a calendar in another zone than the shop's."""

    @model_validator(mode="after")
    def _has_a_shift(self) -> Self:
        if not any(self._week()):
            raise ValueError('has no shift, so its machines could never work; add one such as mon = ["06:00-14:00"]')
        return self

    def calendar(self, shop_zone: tzinfo | None) -> Calendar:
        return Calendar(self._week(), self.holidays, self.timezone or shop_zone or UTC)

    def _week(self) -> list[list[Shift]]:
        days = (self.mon, self.tue, self.wed, self.thu, self.fri, self.sat, self.sun)
        return [[Shift.parse(text) for text in day] for day in days]


_Variation = Annotated[float, Field(ge=0, le=2)]
"""The standard deviation of the logarithm of real over planned duration."""


class RiskConfig(Section):
    """The simulation that says how likely a plan is to hold."""

    runs: int = Field(default=200, ge=0, le=100_000)
    """How often each optimized plan is simulated. 0 turns that off."""
    work: int = Field(default=2_500_000, ge=1)
    """No run begins once so many operations and breakdowns have been simulated, so a huge shop gets fewer."""
    variation: _Variation = 0.1
    """For a machine whose `variation` is neither configured nor learned."""


Needs = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
"""Names of resources or skills. Each entry takes one unit."""


class ResourceConfig(Section):
    """A person, tool or fixture. Each unit serves one operation or setup at a time."""

    calendar: Name | None = None
    """The calendar that it works to. With none, it is always available."""
    skills: Needs = ()
    """The needs that it can meet, besides its own name."""
    count: int = Field(default=1, ge=1, le=10_000)
    """How many identical units it has."""
    tool: bool = False
    """A tool stays with the part until the operation ends, also through a breakdown. A person does not."""


class MachineConfig(Section):
    """If any machine is listed, events that name another are refused. Otherwise machines are learned from events."""

    calendar: Annotated[Name | None, BeforeValidator(lambda name: None if name is False else name)] = None
    """The calendar that it works to; the shop's, if not given. With none, or `false`, it is always available."""
    setup_default: Duration = 0
    """The setup time between two different families that `setup` does not list."""
    setup: dict[Name, dict[Name, Duration]] = Field(default_factory=dict)
    """Setup times from one family to another, such as `setup.black.white = "PT45M"`."""
    needs: Needs = ()
    """The resources or skills that every operation on it takes."""
    setup_needs: Needs = ()
    """Those that every setup on it takes."""
    variation: _Variation | None = None
    """For risk: the standard deviation of the logarithm of real over planned duration, so 0.15 is about 15 %. Learned,
    if not given."""
    mtbf: Annotated[Duration, Field(gt=0)] | None = None
    """For risk: the mean working time between breakdowns. Learned, if not given."""
    mttr: Duration | None = None
    """For risk: the mean clock time of a repair. Learned, if not given."""

    @field_validator("setup")
    @classmethod
    def _between_different_families(cls, setup: dict[str, dict[str, int]]) -> dict[str, dict[str, int]]:
        for family, row in setup.items():
            if row.get(family):
                raise ValueError(f"{family}.{family} must be 0, as there is no setup within one family")
        return setup

    def setup_time(self, before: str | None, after: str | None) -> int:
        if before is None or after is None or before == after:
            return 0
        return self.setup.get(before, {}).get(after, self.setup_default)
