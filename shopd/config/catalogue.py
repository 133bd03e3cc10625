"""The products that a shop makes, and how an order for one becomes a job's operations."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from shopd.config.plant import Needs
from shopd.config.section import Section
from shopd.events.effect import RefusedError
from shopd.events.models import Event, JobArrived, Position, Share, Step, forward_link
from shopd.text.values import Duration, Name, Seconds, Time
from shopd.text.words import nearest_configured


class RateConfig(Section):
    """An operation takes `fixed + per_piece * quantity` on this machine, rounded up to a second."""

    fixed: Seconds = 0
    """The time for any quantity."""
    per_piece: Seconds = 0
    """The time that each piece adds."""

    @model_validator(mode="before")
    @classmethod
    def _says_which_time(cls, given: object) -> object:
        if not (isinstance(given, dict | cls) and given):
            raise ValueError("must give fixed, per_piece or both, such as { fixed = 600, per_piece = 45 }")
        return given

    def duration(self, quantity: float) -> int:
        """In decimal arithmetic, or 100 pieces of 1.1 s would round up to 111 s."""
        fixed, per_piece, pieces = (Fraction(str(each)) for each in (self.fixed, self.per_piece, quantity))
        return math.ceil(fixed + per_piece * pieces)


class OperationConfig(Section):
    """One step of the routing. Its keys mean what they do in an operation of `job_arrived`."""

    step: Name | None = None
    name: Name | None = None
    machines: Annotated[dict[Name, RateConfig], Field(min_length=1)]
    family: Name | None = None
    wait_after: Duration = 0
    splittable: bool = True
    needs: Needs | None = None
    after: list[Position] | None = None
    after_jobs: list[Name] | None = None
    release: Time | None = None
    transfer: Share | None = None
    unattended: bool | None = None

    def for_quantity(self, quantity: float) -> Step:
        """Not validated: a duration that is too long is for the limits to refuse."""
        durations = {machine: rate.duration(quantity) for machine, rate in self.machines.items()}
        per_piece = {machine: rate.per_piece for machine, rate in self.machines.items()}
        needs = (self.needs and list(self.needs)) or None
        return Step.model_construct(**{**dict(self), "machines": durations, "per_piece": per_piece, "needs": needs})


class ProductConfig(Section):
    """A product of the catalogue. A change affects only the orders that arrive afterwards."""

    operations: Annotated[list[OperationConfig], Field(min_length=1)]
    family: Name | None = None
    """The setup family of an order that names none."""

    @model_validator(mode="after")
    def _waits_for_earlier_operations(self) -> Self:
        for position, operation in enumerate(self.operations):
            if cause := forward_link(position, operation.after):
                raise ValueError(f"operations.{position}.after: {cause}")
        return self


def expand(event: Event, products: Mapping[str, ProductConfig]) -> Event:
    """Fills in an order's operations. Any other event stays as it is, and so does a job that brings its own."""
    if not isinstance(event, JobArrived) or event.operations:
        return event
    assert event.product and event.quantity
    if (product := products.get(event.product)) is None:
        raise RefusedError(f"product: unknown product {event.product!r}; {nearest_configured(event.product, products)}")
    steps = [operation.for_quantity(event.quantity) for operation in product.operations]
    return event.model_copy(update={"operations": steps, "family": event.family or product.family})
