"""Lists what shopd offers to other programs, one fact a line, by using it as they do.

A release keeps its list in `COMMIT/surface.txt`, and test_surface.py holds today's to each of those. To record a later
release, first make the probes below show whatever is new in it: a key needs a configuration in the release's folder
that has it, and a field of JSON a request that brings it out. Then, with that commit checked out, run:

    python -m tests.released.surface tests/released/COMMIT

Never record a release again, and take no line out of its list.
"""

import csv
import dataclasses
import inspect
import json
import re
import socket
import subprocess
import sys
import tomllib
from importlib import import_module
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args, get_origin, get_type_hints

from pydantic import BaseModel

from benchmarks.rig import HOST, ROOT, Mosquitto, wait_for
from tests.released.rig import FIRST_RELEASE, HERE, Plant, opened, shopd

_NAMED_BY_THE_USER = re.compile(
    r"calendars|machines|products|mappings|seconds_by_kind|.*\.(machines|setup|setup\.\*|reasons|rename|fields|when)"
)
"""Tables whose keys are data."""
_SHORT_VARIABLES = "SHOP", "TIMEZONE", "BROKER", "HTTP", "SOLVER", "TIME_LIMIT", "THREADS", "SEED"
_NODE_BIRTH = bytes.fromhex("08809e87e9ca3312120a05626453657118809e87e9ca33200458071800")
"""Sparkplug B, with `bdSeq` as its only metric."""


def python():
    for package in map(import_module, ("shopd", "simulation", "solvers")):
        for name in getattr(package, "__all__", ()):
            yield from _member(f"{package.__name__}.{name}", getattr(package, name))
    (report,) = get_args(get_type_hints(import_module("simulation").Plant.run_until)["return"])
    for kind in get_args(report):  # they have no public name, but a plant is of no use without their fields
        yield from (f"simulation.Plant.run_until gives {kind.__name__}.{name}" for name in _fields(kind))


def _member(name, value):
    if get_origin(value):
        yield f"{name} stands for {value}"
    elif inspect.isclass(value) and issubclass(value, Exception | BaseModel):  # their methods are not shopd's
        yield name
        yield from (f"{name} field {field}" for field in getattr(value, "model_fields", ()))
    elif inspect.isclass(value):
        yield name + _signature(value)
        yield from (f"{name} field {place}: {field}" for place, field in enumerate(_fields(value)))
        if issubclass(value, tuple):
            yield f"{name} unpacks into {', '.join(value._fields)}"
        for attribute in sorted({*dir(value)} - {*dir(tuple), *_fields(value)}):
            if not attribute.startswith("_"):
                yield from _member(f"{name}.{attribute}", getattr(value, attribute))
    elif callable(value):
        yield name + _signature(value)
    elif isinstance(value, tuple | list):
        yield from (f"{name} has {each}" for each in value)
    else:
        yield name


def _fields(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return getattr(kind, "_fields", ())


def _signature(function):
    parameters = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def commands(command="shopd"):
    """Read from `--help`, whose rows begin with `*` if they are required."""
    text = shopd(*command.split()[1:], "--help", variables={"TERMINAL_WIDTH": "300", "PYTHONUTF8": "1"}).stdout
    required, panel = [], None
    for line in re.sub(r"\x1b\[[\d;]*m", "", text).splitlines():
        if title := re.match(r"╭─ (\w+)", line):
            panel = title[1]
        elif panel == "Commands" and (row := re.match(r"│ (\w\S*)", line)):
            yield from commands(f"{command} {row[1]}")
        elif panel == "Arguments" and line.startswith("│ *"):
            required.append(f"argument-{len(required) + 1}")
        elif row := re.match(r"│ (\*)? *((?:--?\w\S* +)+)(\S*)", line):
            flags = row[2].split()
            yield from (f"{command} {flag}{'' if row[3] == '<bool>' else ' VALUE'}" for flag in flags)
            if "|" in row[3]:
                yield from (f"{command} {flags[0]} {choice}" for choice in row[3].strip("<>[]").split("|"))
            required += flags[:1] if row[1] else []
    yield f"{command} requires: {' '.join(required)}".rstrip()


def configuration(folder):
    """The keys of every stored configuration, which `shopd check` must accept, and the variables that it heeds."""
    (folder / "secret").write_text("not-a-secret\n")
    certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=shopd"
    subprocess.run(f"{certify} -out cert.pem -keyout key.pem".split(), cwd=folder, check=True, capture_output=True)
    keys = set()
    for file in sorted(HERE.glob("*/*.toml")):
        if file.name != "shop.toml":  # a daemon runs with those
            shopd("check", file, cwd=folder)
            keys |= {path for path, _ in _leaves(tomllib.loads(file.read_text("utf-8")))}
    keys = sorted({re.sub(r"\[\]$|(?<=\.when\.\*).*|(?<=\.fields\.\*).*", "", key) for key in keys})
    yield from keys

    # A long variable that is unknown is refused even if it is empty, and a short one is named if its value is bad.
    (empty := folder / "empty.toml").touch()
    long = [f"SHOPD_{key.replace('.', '__').upper()}" for key in keys if "*" not in key and key != "sparkplug.groups"]
    shopd("check", empty, variables=dict.fromkeys(long, ""))
    short = [f"SHOPD_{name}" for name in _SHORT_VARIABLES]
    refusal = shopd("check", empty, variables=dict.fromkeys(short, "#"), status=2).stderr
    yield from (name for name in long if "__" in name)
    yield from (name for name in short if f"{name}:" in refusal)
    if "elsewhere" in shopd("check", empty, variables={"SHOPD_STATE": "elsewhere"}).stdout:
        yield "SHOPD_STATE"


def outputs(folder):
    quick = {"SHOPD_PLANNING__WORK": "200", "SHOPD_THREADS": "1"}

    def printed(name, *arguments):
        return _document(f"{name} --json", json.loads(shopd(*arguments, "--json", variables=quick).stdout))

    def columns(name):
        with table.open(encoding="utf-8-sig", newline="") as file:
            return [f"{name} --csv column {place}: {title}" for place, title in enumerate(next(csv.reader(file)))]

    table, instance, records, log = (folder / name for name in ("out.csv", "shop.txt", "records.csv", "log.jsonl"))
    instance.write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    yield from printed("solve", "solve", instance, "--time-limit", 0.01, "--csv", table)
    yield from columns("solve")
    export, config = FIRST_RELEASE / "export-latest.jsonl", FIRST_RELEASE / "shop.toml"
    records.write_text("Order,Machine,Start,End\nA,saw,2097-03-04T10:00:00Z,2097-03-04T10:30:00Z\n")
    shopd("import", records, "--output", log)
    yield from _document("import", json.loads(log.read_text()))
    log.write_bytes((FIRST_RELEASE / "export.jsonl").read_bytes() + log.read_bytes())
    yield from printed("replay", "replay", log, "--config", config, "--csv", table)
    yield from columns("replay")
    yield from printed("replay --seeds", "replay", export, "--config", config, "--seeds", 1)


def service(folder, broker):
    """Of a daemon with the first release's shop, Sparkplug, and a cluster that never answers."""
    with socket.socket() as deaf, Plant(broker) as plant:
        deaf.bind((HOST, 0))
        extras = {
            "SHOPD_CLUSTER__SCHEDULER": f"tcp://{HOST}:{deaf.getsockname()[1]}",
            "SHOPD_SPARKPLUG__ENABLED": "true",
            "SHOPD_SPARKPLUG__HOST_ID": "planner",
        }
        with opened(FIRST_RELEASE, folder, broker, extras) as daemon:
            wait_for(lambda: "shopd_risk_" in daemon.text("/metrics"))
            yield from _events(daemon.json("/api/schemas/event.json"))
            yield from _topics(daemon, plant, broker)
            wait_for(lambda: _is_filled_in(daemon.json("/api/chart")))
            yield from _routes(daemon)
            yield from _metrics(daemon)


def _is_filled_in(chart):
    """With the refusals in its feed, and the simulated risk."""
    return chart["feed"] and any(job["on_time"] is not None for job in chart["jobs"])


def _routes(daemon):
    for path, methods in daemon.json("/openapi.json")["paths"].items():
        for method, route in methods.items():
            name, parameters = f"{method.upper()} {path}", route.get("parameters", [])
            yield f"{name} requires: {' '.join(each['name'] for each in parameters if each['required'])}".rstrip()
            yield from (f"{name} takes {each['name']}" for each in parameters)
    for path in "/", "/healthz", "/readyz", "/api/schemas/plan.json":
        daemon.text(path)
    for path in "plan", "state", "risk", "why", "why?job=Geh%C3%A4use", "chart":
        yield from _document(f"GET /api/{path.partition('=')[0]}", daemon.json(f"/api/{path}"))
    with daemon.request("/api/stream") as stream:
        names = (line.decode().strip() for line in stream if line.startswith(b"event:"))
        yield from (f"GET /api/stream sends {name}" for name in sorted(islice(names, 2)))
    question = [
        {"type": "machine_down", "machine": "mill", "expected_up": "2097-03-05T12:00:00Z", "typo": 1},
        {"type": "job_arrived", "job": "rush", "operations": [{"machines": {"drill": 60}}], "due": "2097-04-01 00:00Z"},
    ]
    yield from _document("POST /api/what-if", daemon.json("/api/what-if", question))


def _events(schema):
    def resolved(part):
        return schema["$defs"][part["$ref"].rpartition("/")[2]] if "$ref" in part else part

    def fields(name, model):
        yield f"{name} requires: {' '.join(model['required'])}"
        for field, shape in model["properties"].items():
            yield f"{name}.{field}"
            for choice in shape.get("anyOf", [shape]):
                if "properties" in (item := resolved(choice.get("items", {}))):
                    yield from fields(f"{name}.{field}[]", item)

    for model in map(resolved, schema.get("anyOf") or schema["oneOf"]):
        yield from fields(f"event {model['properties']['type']['const']}", model)


def _topics(daemon, plant, broker):
    for topic in "events", "events/any/level":
        before = daemon.events("rejected")
        plant.send({"id": topic, "type": "job_cancelled", "job": "unheard-of"}, f"{ROOT}/{topic}")
        wait_for(lambda count=before: daemon.events("rejected") > count)
        yield f"topic {ROOT}/{topic} takes events"
    yield from _document(f"topic {ROOT}/rejected", json.loads(plant.first(f"{ROOT}/rejected").payload))

    with Plant(broker) as latecomer:
        queues = [f"{ROOT}/machines/{each['machine']}/queue" for each in daemon.json("/api/state")["machines"]]
        for topic in f"{ROOT}/plan", f"{ROOT}/status", *queues, "spBv1.0/STATE/planner":
            name, message = "topic " + re.sub("machines/[^/]+", "machines/+", topic), latecomer.first(topic)
            yield f"{name} has QoS {message.qos}"
            if message.retain:
                yield f"{name} is retained"
            yield from _document(name, json.loads(message.payload))

    wait_for(lambda: "shopd_sparkplug_connected 1" in daemon.text("/metrics"))
    plant.send(_NODE_BIRTH, "spBv1.0/plant/NBIRTH/known")
    plant.send(_NODE_BIRTH, "spBv1.0/plant/NDATA/unborn")
    yield f"topic {plant.first('spBv1.0/plant/NCMD/unborn').topic} asks for a rebirth"


def _metrics(daemon):
    """A label that is added would split the series that a query expects, so the labels make one fact."""
    for family in daemon.metrics():
        for sample in family.samples if family.name.startswith("shopd_") else ():
            yield f"metric {sample.name}{{{','.join(sorted(sample.labels))}}} is of a {family.type}"
            for label in sorted(sample.labels.keys() & {"type", "result", "stage", "kind"}):
                yield f"metric {family.name} has {label}={sample.labels[label]}"


def _document(name, document):
    kinds = {bool: "boolean", int: "number", float: "number", str: "string"}
    for path, value in _leaves(document):
        if value is None or path == "feed[].effect":  # a search decides which entries have one
            yield f"{name} gives {path}"
        else:
            yield f"{name} gives {path}: {kinds[type(value)]}"


def _leaves(value, path=""):
    """An array in an array is a row, whose places have meanings."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _leaves(each, f"{path}.{'*' if _NAMED_BY_THE_USER.fullmatch(path) else key}".lstrip("."))
    elif isinstance(value, list) and value:
        for place, each in enumerate(value):
            yield from _leaves(each, f"{path}[{place if path.endswith('[]') else ''}]")
    else:
        yield path, None if value == [] else value


def broken(released, today):
    """The released facts on which a program could no longer rely."""
    today = set(today)
    return [fact for fact in released if fact not in today and not any(_serves(fact, each) for each in today)]


def _serves(old, new):
    if " requires:" in old:
        subject, _, required = old.partition(" requires:")
        return new.startswith(f"{subject} requires:") and {*new.partition(" requires:")[2].split()} <= {
            *required.split()
        }
    if old.endswith(")"):
        return old.partition("(")[0] == new.partition("(")[0] and _takes_every_call(_parsed(old), _parsed(new))
    return " gives " in old and new.startswith((f"{old}:", f"{old}.", f"{old}["))  # it was null or empty


def _parsed(fact):
    return inspect.signature(eval(f"lambda {fact.partition('(')[2][:-1]}: None")).parameters


def _takes_every_call(old, new):
    if any(_is_required(each) and not (name in old and _is_required(old[name])) for name, each in new.items()):
        return False
    places = {name: place for place, name in enumerate(new)}
    return all(
        name in new
        and new[name].kind in (each.kind, each.POSITIONAL_OR_KEYWORD)
        and (each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) or places[name] == place)
        for place, (name, each) in enumerate(old.items())
    )


def _is_required(parameter):
    gathers = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not gathers


def read(file):
    _, *parts = re.split(r"^\[(\w+)\]$", file.read_text("utf-8"), flags=re.MULTILINE)
    return {name: text.strip().splitlines() for name, text in zip(parts[::2], parts[1::2], strict=True)}


def record(release):
    text = f"# What commit {release.name} offers. Written by ../surface.py; do not edit.\n"
    with TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker:
        for facts in python(), commands(), configuration(folder), outputs(folder), service(folder, broker):
            lines = dict.fromkeys(facts)
            telling = [each for each in lines if " gives " not in each or broken([each], lines.keys() - {each})]
            text += "\n".join(["", f"[{facts.__name__}]", *telling, ""])
    (release / "surface.txt").write_text(text, "utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
