"""The whole configuration, and its tables on how shopd runs. `shopd.system.settings` reads it."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, SecretStr, TypeAdapter, ValidationInfo, field_validator, model_validator

import solvers
from shopd.config.addresses import Address, BrokerUrl
from shopd.config.calendar import Calendar
from shopd.config.catalogue import ProductConfig
from shopd.config.cluster import ClusterConfig
from shopd.config.mappings import MappingConfig
from shopd.config.plant import CalendarConfig, MachineConfig, ResourceConfig, RiskConfig
from shopd.config.section import Section, TopicLevel, checked_by
from shopd.config.sparkplug import SparkplugConfig
from shopd.config.staff import Names, Staff
from shopd.text.values import MAX_NAME, Duration, Margin, Name, SecondsOrPercent
from shopd.text.words import nearest_configured
from solvers.matching import combined


class PlanningConfig(Section):
    """How plans are made."""

    solver: str = "swarm"
    """The search method. `swarm` combines several, and a single one is chosen by its name, such as `mpso`."""
    time_limit: float = Field(default=1.0, ge=0)
    """Seconds of search after each repair."""
    extra_searches: int = Field(default=2, ge=0)
    """While no event comes, the daemon searches on until so many searches in a row have gained next to nothing."""
    work: int = Field(default=300_000, ge=0)
    """Units of search after each repair in `plan` and `replay`, which count work so that results repeat. The default
    takes up to about a second. `plan` raises it to 500 for each operation, up to 1,500,000."""
    threads: int | None = Field(default=None, ge=1)
    """Threads of search. All cores, if not given."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seeds the search and the risk simulation."""
    objective: Literal["makespan", "tardiness", "flow"] = "makespan"
    """What to minimise: `"makespan"`, `"tardiness"` or `"flow"`. For orders with due dates, `plan` defaults to
    `"tardiness"`."""
    progress: Literal["assumed", "reported"] = "assumed"
    """With `"assumed"`, work is taken to run as planned. With `"reported"`, only reports start and finish it."""
    on_breakdown: Literal["resume", "restart"] = "resume"
    """With `"resume"`, interrupted work waits on its machine. With `"restart"`, it is lost and may move."""
    default_repair: Annotated[Duration, Field(gt=0)] = 1800
    """How much longer, at least, a breakdown is expected to last if it has no estimate, or has outlasted it."""
    report_grace: Duration = 10
    """How overdue a start or finish may be, with `reported` progress, before the plan is shifted."""
    shift_grace: Duration = 900
    """A start that is reported this soon after closing is no overtime: the work waits for the next shift."""
    learn: bool = False
    """Whether to plan with the durations that reports have shown, rather than with those of the routings."""
    freeze: Duration = 0
    """Work that is planned to start this soon keeps its machine and order while it can."""
    min_gain: SecondsOrPercent = Margin()
    """How much better a search's result must be to replace the repaired plan: a duration, or such as `"1%"`."""
    tolerance: SecondsOrPercent = Margin()
    """How much makespan a search may give up in order to move fewer operations: a duration, or such as `"1%"`."""

    @field_validator("solver")
    @classmethod
    def _known_solver(cls, name: str) -> str:
        if name not in solvers.SOLVERS:
            raise ValueError(f"unknown solver {name!r}; choose from {', '.join(solvers.SOLVERS)}")
        return name


def parse_secret(value: object) -> SecretStr:
    """Unlike the usual errors, these do not quote the value."""
    text = value.get_secret_value() if isinstance(value, SecretStr) else value
    if not (isinstance(text, str) and text.strip() and text.isprintable() and len(text) <= _LONGEST_SECRET):
        raise ValueError(f"must be one line of text, of 1 to {_LONGEST_SECRET} characters")
    return SecretStr(text)


_LONGEST_SECRET = 8192
_Secret = Annotated[SecretStr, BeforeValidator(parse_secret)]
_Listen = Annotated[str, checked_by(Address.parse)]


class MqttConfig(Section):
    """The connection to the broker."""

    broker: str | None = Field(default=None, repr=False)
    """An `mqtt://`, `mqtts://`, `ws://` or `wss://` URL. With none, the daemon starts its embedded broker."""
    version: Annotated[Literal["3.1.1", "5"], BeforeValidator(str)] = "3.1.1"
    """Of MQTT: `"3.1.1"` or `"5"`."""
    session_expiry: Annotated[Duration, Field(gt=0)] | None = None
    """How long an MQTT 5 broker keeps events for an absent shopd. For ever, if not given."""
    user: Name | None = None
    """The login at the broker, or the one that the embedded broker asks for."""
    password: _Secret | None = None
    """That user's password."""
    password_file: Path | None = None
    """Holds the password instead. It is read at every connection, so a new one needs no restart."""
    ca_file: Path | None = None
    """The authorities that vouch for the broker. The system's, if not given."""
    cert_file: Path | None = None
    """A client certificate."""
    key_file: Path | None = None
    """Its key, unless `cert_file` holds that too."""
    embedded_listen: _Listen = "127.0.0.1:1883"
    """Where the embedded broker listens. Beyond loopback it needs a login."""
    prefix: Name = "shopd"
    """What every topic begins with."""
    client_id: Name | None = None
    """Names the durable session. `PREFIX-SHOP`, if not given."""
    max_plan_bytes: int = Field(default=1_000_000, ge=1024)
    """A larger plan is cut to its earliest operations."""
    queue_length: int = Field(default=20, ge=1)
    """How many operations the queue topic of a machine or resource lists."""

    @field_validator("prefix")
    @classmethod
    def _no_wildcards(cls, prefix: str) -> str:
        if set(prefix) & set("+#"):
            raise ValueError("must not hold the MQTT wildcards + or #")
        return prefix

    @field_validator("broker", mode="before")
    @classmethod
    def _is_url(cls, broker: object) -> object:
        if broker is not None:
            BrokerUrl.parse(str(broker))
        return broker

    @model_validator(mode="after")
    def _one_whole_login(self) -> Self:
        url = self.url
        users = sum(map(bool, (self.user, url and url.user)))
        passwords = sum(map(bool, (self.password, self.password_file, url and url.password)))
        if users > 1 or passwords > 1:
            raise ValueError("the login is given twice, among user, password, password_file and the broker's URL")
        if passwords and not users:
            raise ValueError("a password needs a user")
        if url is None and not passwords:
            if not Address.parse(self.embedded_listen).is_loopback:
                raise ValueError("embedded_listen must be a loopback address, unless a user and a password are set")
            if users:
                raise ValueError("the embedded broker's user needs a password or password_file")
        return self

    @model_validator(mode="after")
    def _fits_the_broker(self) -> Self:
        url = self.url
        if (self.ca_file or self.cert_file or self.key_file) and not (url and url.tls):
            raise ValueError("ca_file, cert_file and key_file need an mqtts:// or wss:// broker")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        if self.version == "5" and url is None:
            raise ValueError("version 5 needs a broker, as the embedded one speaks only 3.1.1")
        if self.session_expiry and self.version != "5":
            raise ValueError('session_expiry needs version = "5"; under 3.1.1 the broker decides')
        return self

    @property
    def url(self) -> BrokerUrl | None:
        return BrokerUrl.parse(self.broker) if self.broker else None


def _split_at_commas(given: object) -> object:
    return given.replace(",", " ").split() if isinstance(given, str) else given


class HttpConfig(Section):
    """The page, the API and the metrics."""

    listen: _Listen = "127.0.0.1:9464"
    """Where they are served."""
    token: _Secret | None = None
    """The bearer token that all but the health checks ask for."""
    token_file: Path | None = None
    """Holds that token instead."""
    edit: bool = False
    """Whether the page, `shopd sync` and others may send events over HTTP."""
    edit_token: _Secret | None = None
    """The bearer token that sending them asks for. It permits reading too."""
    edit_token_file: Path | None = None
    """Holds that token instead."""
    hosts: Annotated[tuple[Name, ...], BeforeValidator(_split_at_commas)] = ()
    """Further host names under which the shop may be edited, such as that of a reverse proxy."""

    @model_validator(mode="after")
    def _one_of_each_token(self) -> Self:
        for key in "token", "edit_token":
            if getattr(self, key) and getattr(self, f"{key}_file"):
                raise ValueError(f"give {key} or {key}_file, not both")
        if self.edit and not (self.edit_token or self.edit_token_file or Address.parse(self.listen).is_loopback):
            raise ValueError(f"edit needs edit_token or edit_token_file, as {self.listen} is beyond loopback")
        return self


class LimitsConfig(Section):
    """An event past a limit is refused, with a reason that names the key. Lowering one does not affect accepted events.
    The ceilings keep every sum of times within 64 bits."""

    message_bytes: int = Field(default=16_000_000, ge=1)
    """The size of a message, or of a line in a log. shopd must receive a message to refuse it, so set the broker's
    limit too."""
    nesting: int = Field(default=32, ge=5, le=200)
    """Levels of objects and arrays in a message."""
    events_per_message: int = Field(default=50_000, ge=1)
    """The length of an array of events."""
    operations_per_job: int = Field(default=10_000, ge=1)
    """The length of a routing."""
    open_operations: int = Field(default=250_000, ge=1, le=2_000_000)
    """The operations of all open jobs."""
    machines: int = Field(default=5_000, ge=1, le=100_000)
    """Machines learned from events."""
    stops_per_machine: int = Field(default=1_000, ge=1)
    """Planned stops of one machine or resource that are not over. As many shifts may be added or cancelled."""
    reports_per_operation: int = Field(default=1_000, ge=100)
    """A finish is always taken. Of a series of like reports, such as progress, only the latest 20 count."""
    resources: int = Field(default=1_000, ge=1, le=100_000)
    """Resources in the configuration."""
    needs_per_operation: int = Field(default=16, ge=1, le=100)
    """The entries of one `needs` or `setup_needs`."""
    links_per_job: int = Field(default=20_000, ge=1)
    """The entries of a job's `after` and `after_jobs`. A link between jobs counts once for each branch."""
    name_length: int = Field(default=256, ge=1, le=MAX_NAME)
    """Characters in an id or a name."""
    duration: Duration = 366 * 86_400
    """The length of an operation, a wait, an added shift, or the `remaining` of a report."""
    backlog: int = Field(default=10_000, ge=1, le=65_535)
    """Messages received and not yet acknowledged. None is refused: the rest wait at the broker."""


class StateConfig(Section):
    """What the daemon keeps on disk."""

    dir: Path = Path("shopd-state")
    """The state folder, relative to the working directory."""
    retention: Annotated[Duration, Field(gt=0)] = 90 * 86_400
    """How long events are kept, and so how long a repeat is known."""
    max_events: int = Field(default=250_000, ge=1, le=10**12)
    """Older events go sooner if there are more than this."""


_PRODUCTS = TypeAdapter(dict[Name, ProductConfig])


@lru_cache
def _unlisted(calendar: str | None) -> MachineConfig:
    return MachineConfig(calendar=calendar)


class Config(Section):
    shop: TopicLevel = "default"
    """The shop's name, which is one level of every topic. No `/`, `+` or `#`."""
    timezone: ZoneInfo | None = None
    """Such as `"Europe/Berlin"`, for shifts and for times without a UTC offset. With none, shifts are in UTC and such
    times are refused."""
    calendar: Name | None = None
    """The calendar of every machine that names none."""
    planning: PlanningConfig = PlanningConfig()
    calendars: dict[Name, CalendarConfig] = Field(default_factory=dict)
    machines: dict[Name, MachineConfig] = Field(default_factory=dict)
    resources: dict[Name, ResourceConfig] = Field(default_factory=dict)
    products: dict[Name, ProductConfig] = Field(default_factory=dict)
    risk: RiskConfig = RiskConfig()
    mqtt: MqttConfig = MqttConfig()
    mappings: dict[Name, MappingConfig] = Field(default_factory=dict)
    sparkplug: SparkplugConfig = SparkplugConfig()
    cluster: ClusterConfig = ClusterConfig()
    http: HttpConfig = HttpConfig()
    state: StateConfig = StateConfig()
    limits: LimitsConfig = LimitsConfig()

    @field_validator("products", mode="before")
    @classmethod
    def _in_local_time(cls, products: object, info: ValidationInfo) -> object:
        return _PRODUCTS.validate_python(products, context={"timezone": info.data.get("timezone")})

    @field_validator("machines")
    @classmethod
    def _with_the_shops_calendar(cls, machines: dict[str, MachineConfig], info: ValidationInfo) -> object:
        default = {"calendar": calendar} if (calendar := info.data.get("calendar")) else {}
        return {
            name: each if "calendar" in each.model_fields_set else each.model_copy(update=default)
            for name, each in machines.items()
        }

    @model_validator(mode="after")
    def _known_calendars(self) -> Self:
        for key, calendar in self.calendar_keys().items():
            if calendar not in self.calendars:
                known = f"choose from {', '.join(self.calendars)}" if self.calendars else "none is defined"
                raise ValueError(f"{key}: unknown calendar {calendar!r}; {known}")
        return self

    @model_validator(mode="after")
    def _known_machines(self) -> Self:
        for name, product in self.products.items():
            for position, operation in enumerate(product.operations):
                if self.machines and (unknown := [each for each in operation.machines if each not in self.machines]):
                    raise ValueError(
                        f"products.{name}.operations.{position}.machines: unknown machine {unknown[0]!r}; "
                        f"{nearest_configured(unknown[0], self.machines)}"
                    )
        return self

    @model_validator(mode="after")
    def _needs_can_be_met(self) -> Self:
        if len(self.resources) > (most := self.limits.resources):
            raise ValueError(f"resources: {len(self.resources)} are more than the {most} that limits.resources allows")
        staff, most = Staff(self.resources, self.expanded_calendars()), self.limits.needs_per_operation
        for place, needs, machines in self._needs():
            if len(needs) > most:
                raise ValueError(
                    f"{place}: {len(needs)} are more than the {most} that limits.needs_per_operation allows"
                )
            if cause := staff.unknown(needs):
                raise ValueError(f"{place}: {cause}")
            causes = [staff.misfit(combined(needs, each.needs), each.calendar) for each in machines.values()]
            if all(causes):
                raise ValueError(f"{place}: nothing can ever meet them on {next(iter(machines))}: {causes[0]}")
        return self

    def machine(self, name: str) -> MachineConfig:
        """Also for one that is not listed."""
        return self.machines.get(name) or _unlisted(self.calendar)

    def calendar_keys(self) -> dict[str, str]:
        """Each key that names a calendar, with that name."""
        keys = {"calendar": self.calendar}
        keys |= {f"machines.{name}.calendar": each.calendar for name, each in self.machines.items()}
        keys |= {f"resources.{name}.calendar": each.calendar for name, each in self.resources.items()}
        return {key: calendar for key, calendar in keys.items() if calendar}

    def expanded_calendars(self) -> dict[str, Calendar]:
        return {name: each.calendar(self.timezone) for name, each in self.calendars.items()}

    def _needs(self) -> Iterator[tuple[str, Names, dict[str, MachineConfig]]]:
        """Each list of needs with its place, and the machines of which one must be able to meet it."""
        for name, machine in self.machines.items():
            for key in "needs", "setup_needs":
                if needs := getattr(machine, key):
                    yield f"machines.{name}.{key}", needs, {name: MachineConfig(calendar=machine.calendar)}
        for name, product in self.products.items():
            for position, operation in enumerate(product.operations):
                if operation.needs:
                    machines = {each: self.machine(each) for each in operation.machines}
                    yield f"products.{name}.operations.{position}.needs", operation.needs, machines
