"""The description of a simulated plant."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from simulation.reports import Routing

DAY = 86_400


@dataclass(frozen=True)
class PlantModel:
    """What the plant makes and how unreliable it is. Times are means in seconds; None means never."""

    products: Mapping[str, Routing]
    opening_jobs: int = 0
    between_arrivals: float | None = None
    max_open_jobs: int | None = None
    """Orders that come while so many are open are turned away."""
    between_breakdowns: float | None = None
    """For each machine."""
    repair: float = 1800
    variation: float = 0
    """The standard deviation of the logarithm of real over nominal duration."""
    restart_after_breakdown: bool = False
    """Whether interrupted work is lost, rather than resumed."""
    breaks: Mapping[str, Sequence[tuple[int, int]]] = field(default_factory=dict)
    """The ascending [start, end) windows in which each machine rests on the first day, and so on every day."""
    families: Mapping[str, str] = field(default_factory=dict)
    """Of each product that has one."""
    setups: Mapping[str, int] = field(default_factory=dict)
    """What each machine needs to change from one family to another."""
    waits: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """For each product, how long its part rests after an operation."""
    lead_time: tuple[int, int] | None = None
    """The least and the most time from an order to its due date."""
    after: Mapping[str, Mapping[int, Sequence[int]]] = field(default_factory=dict)
    """For each assembly, the earlier operations that an operation waits for, if that is not just the one before."""
    operators: Mapping[str, Collection[str]] = field(default_factory=dict)
    """With their skills. They rest when their machine does."""
    needs: Mapping[str, str] = field(default_factory=dict)
    """The skill that a machine takes, if it takes an operator. Its setups take none."""
    between_absences: float | None = None
    """For each operator."""
    absence: float = 1800
    duration_factors: Mapping[str, float] = field(default_factory=dict)
    """Real over nominal duration, for machines that are slower or faster than the routings say."""
    rush_share: float = 0
    """Of the orders after the opening. They are due as soon as they could be made, and other work is paused."""
    hold_share: float = 0
    """Of the orders. One that is finished before its hold is due is spared."""
    hold: float = 3600
    """How long a hold lasts, and how long after its order it comes."""
    rework_share: float = 0
    """Of the orders. Inspection sends them back to have their last operation done again."""
    false_finish_share: float = 0
    """Of the operations. They are left and booked as finished too soon, and that is taken back minutes later."""

    @property
    def machines(self) -> list[str]:
        return sorted({machine for routing in self.products.values() for step in routing for machine in step})
