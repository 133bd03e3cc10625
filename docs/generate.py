"""Writes the tables in docs/reference from the code: `make docs`. What a page has above `MARK` is written by hand."""

import ast
import inspect
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args, get_origin
from unittest.mock import Mock

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from shopd.cli.app import app
from shopd.config.calendar import DAY
from shopd.config.config import Config
from shopd.daemon.cluster import Cluster
from shopd.daemon.cluster_search import ClusterSearch
from shopd.daemon.metrics import Metrics
from shopd.events.models import MODELS, Step
from shopd.mqtt.sparkplug.monitor import NodeMonitor
from shopd.mqtt.sparkplug.topics import NodeId
from shopd.planning.engine import Engine
from shopd.replaying.documents import ReplayResult
from shopd.system.settings import FLAGS
from shopd.text.values import Margin
from shopd.web import documents
from shopd.web.status import Status

REFERENCE = Path(__file__).parent / "reference"
MARK = "<!-- `make docs` writes the rest of this page from the code. -->"

Model = type[BaseModel]
Blocks = Iterator[str]
"""Headings, paragraphs and tables."""


def configuration() -> Blocks:
    yield "## Flags and variables"
    flags = ((f"`--{name.replace('_', '-')}`", f"`SHOPD_{name.upper()}`", ".".join(key)) for name, key in FLAGS.items())
    yield _table(("Flag", "Variable", "Key"), ((flag, variable, f"`{key}`") for flag, variable, key in flags))
    yield "## Top level"
    yield from _section(Config, ())


def _section(model: Model, path: tuple[str, ...]) -> Blocks:
    tables = {name: inner for name, field in model.model_fields.items() if (inner := _model_in(field.annotation))}
    keys = {name: field for name, field in model.model_fields.items() if name not in tables}
    meanings = _meanings(model)
    rows = [
        (f"`{name}`", _default(key), meanings[name] + _ceiling(key)) for name, key in keys.items() if name in meanings
    ]
    yield _paragraph(model.__doc__)
    yield _table(("Key", "Default", "Meaning"), rows)
    yield _others("Also" if rows else "Keys", (f"`{name}`" for name in keys if name not in meanings))
    for name, inner in tables.items():
        origin = get_origin(model.model_fields[name].annotation)
        inner_path = (*path, name, "NAME") if origin is dict else (*path, name)
        title = f"[{'.'.join(inner_path)}]"
        yield f"{'###' if path else '##'} `{f'[{title}]' if origin is list else title}`"
        yield from _section(inner, inner_path)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value in (None, (), [], {}):
        return ""
    if isinstance(value, Margin):
        value = value.seconds
    if type(value) is int:
        return f'`"P{value // DAY}D"`' if value and value % DAY == 0 else f"`{value:_}`"
    return f"`{json.dumps(value, default=str)}`"


def _ceiling(field: FieldInfo) -> str:
    return "".join(f" At most {each.le:,}." for each in field.metadata if hasattr(each, "le"))


def events() -> Blocks:
    common = [
        name
        for name in MODELS["job_arrived"].model_fields
        if all(name in each.model_fields for each in MODELS.values())
    ]
    yield "## Any event"
    yield _described(MODELS["job_arrived"], [name for name in common if name != "strays"])
    for kind, model in MODELS.items():
        yield f"## `{kind}`"
        yield from _message(model, [name for name in model.model_fields if name not in common], model.choices)
        if kind == "job_arrived":
            yield "### An operation"
            yield from _message(Step, list(Step.model_fields), ())


def _message(model: Model, names: Sequence[str], choices: Sequence[list[str]]) -> Blocks:
    required = [f"`{name}`" for name in names if model.model_fields[name].is_required()]
    if choices:
        required.append("either " + " or ".join(" with ".join(f"`{name}`" for name in each) for each in choices))
    yield f"{_paragraph(model.__doc__)} {_others('Required', required)}"
    yield _described(model, names)
    named = {*_meanings(model), *(name for each in choices for name in each)}
    yield _others("Also", (f"`{name}`" for name in names if name not in named and f"`{name}`" not in required))


def answers() -> Blocks:
    models: dict[str, Model] = {
        "The plan": documents.Plan,
        "Risk": documents.Risk,
        "Why": documents.WhyJob,
        "What-if": documents.Forecast,
        "Advice": documents.Advice,
        "A replay": ReplayResult,
    }
    for title, model in models.items():
        yield f"## {title}"
        yield from _document(model)


def _document(model: Model) -> Blocks:
    """With the documents in its lists."""
    yield _described(model, model.model_fields)
    yield _others("Also", (f"`{name}`" for name in model.model_fields if name not in _meanings(model)))
    lists: dict[Model, list[str]] = {}
    for name, field in model.model_fields.items():
        if (inner := _model_in(field.annotation)) and get_origin(field.annotation) in (list, tuple):
            lists.setdefault(inner, []).append(f"`{name}`")
    for inner, names in lists.items():
        meanings = _meanings(inner)
        plain = ", ".join(f"`{name}`" for name in inner.model_fields if name not in meanings)
        yield f"Each of {' and '.join(names)} has {plain}{', and:' if meanings else '.'}"
        yield _described(inner, inner.model_fields)


def commands() -> Blocks:
    group: Any = typer.main.get_command(app)
    importing = [group.commands[name] for name in ("plan", "import", "sync")]
    shared = dict.fromkeys(row for row in _flags(importing[1]) if row in _flags(importing[2]))
    for name, command in group.commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield f"## {name}"
        yield _paragraph(command.help) + (" It takes the [import flags](#import-flags) too." * (command in importing))
        rows = [(f"`{each.metavar}`", each.help) for each in arguments] + _flags(command)
        yield _table(("Takes", "Meaning"), [row for row in rows if row not in shared])
    yield "## Import flags"
    yield "A `COLUMN` is a header, a column's number from 1, or `''` for none."
    yield _table(("Flag", "Meaning"), shared)


def _flags(command: Any) -> list[tuple[str, str]]:
    rows = []
    for option in command.params:
        if option.param_type_name == "option":
            usage = " ".join(filter(None, ["/".join(option.opts + option.secondary_opts), option.metavar]))
            rows.append((f"`{usage}`", option.help + " Required." * option.required))
    return rows


def metrics() -> Blocks:
    """Those of a shop that has one of everything, as a metric without a series shows no labels."""
    config = Config.model_validate({"machines": {"saw": {}}, "resources": {"anna": {}}})
    engine, risk = Engine(config), Mock(makespan=(0, 0), runs=())
    registry = Metrics(Status(config, engine.view(), engine.checkpoint(), None, risk=risk)).registry
    ClusterSearch(Cluster(config.cluster, config.planning.solver)).register(registry)
    NodeMonitor(registry).gone(NodeId("group", "node"), "device")
    rows = []
    for family in sorted(registry.collect(), key=lambda each: each.name):
        if family.name.startswith("shopd_"):
            labels = ",".join(label for label in family.samples[0].labels if label != "le")
            name = family.name + "_total" * (family.type == "counter") + (labels and f"{{{labels}}}")
            rows.append((f"`{name}`", family.type, family.documentation))
    yield _table(("Metric", "Type", "Meaning"), rows)


def _model_in(annotation: object) -> Model | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _meanings(model: Model) -> dict[str, str]:
    """The docstrings below its fields. pydantic can read those too, but would do so at every start of shopd."""
    bases = [each for each in reversed(model.__mro__) if each.__module__.startswith("shopd.")]
    return {
        field.target.id: _paragraph(below.value.value)
        for base in bases
        for field, below in pairwise(_classes(base.__module__)[base.__name__].body)
        if isinstance(field, ast.AnnAssign) and isinstance(field.target, ast.Name)
        if isinstance(below, ast.Expr) and isinstance(below.value, ast.Constant) and isinstance(below.value.value, str)
    }


@cache
def _classes(module: str) -> dict[str, ast.ClassDef]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}


def _described(model: Model, names: Iterable[str]) -> str:
    meanings = _meanings(model)
    return _table(("Field", "Meaning"), [(f"`{name}`", meanings[name]) for name in names if name in meanings])


def _others(label: str, names: Iterable[str]) -> str:
    listed = ", ".join(names)
    return listed and f"{label}: {listed}."


def _paragraph(text: str | None) -> str:
    return re.sub(r"\s+", " ", text or "").strip()


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]) if lines[1:] else ""


PAGES: dict[Path, Callable[[], Blocks]] = {
    REFERENCE / f"{write.__name__}.md": write for write in (answers, commands, configuration, events, metrics)
}


def current_text(page: Path) -> str:
    """What the page should hold."""
    by_hand = page.read_text("utf-8").partition(MARK)[0].rstrip()
    return "\n\n".join(filter(None, [by_hand, MARK, *PAGES[page]()])) + "\n"


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(current_text(each), "utf-8", newline="\n")
