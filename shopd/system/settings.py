"""Builds the configuration from a file, SHOPD_* variables and flags, and knows which of them to blame."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from shopd.config.config import Config
from shopd.system.files import InputError, read_toml
from shopd.text.validation_errors import cause_of
from shopd.text.words import nearest

Key = tuple[str, ...]

FLAGS: Mapping[str, Key] = {
    "shop": ("shop",),
    "broker": ("mqtt", "broker"),
    "state": ("state", "dir"),
    "http": ("http", "listen"),
    "edit": ("http", "edit"),
    "solver": ("planning", "solver"),
    "seed": ("planning", "seed"),
    "threads": ("planning", "threads"),
    "time_limit": ("planning", "time_limit"),
}
"""The key that each flag sets. A variable of the flag's name, such as SHOPD_BROKER, sets it too."""


class _Override(NamedTuple):
    origin: str
    key: Key
    value: object


def load_config(path: Path | None, **flags: object) -> Config:
    document, source = read_config(path)
    return build_config(document, source, **flags)


def read_config(path: Path | None) -> tuple[dict[str, Any], Path | None]:
    """That file or the one in SHOPD_CONFIG, not yet validated, and which it was."""
    if path is None and (named := os.environ.get("SHOPD_CONFIG")):
        path = Path(named)
    return read_toml(path) if path else {}, path


def build_config(document: Mapping[str, Any], source: Path | None, **flags: object) -> Config:
    """Flags beat variables, which beat the document. A flag that is None was not given."""
    given = [_Override(f"--{name.replace('_', '-')}", FLAGS[name], value) for name, value in flags.items()]
    return _validated(document, source, [*_from_environment(os.environ), *given])


def config_from_arguments(source: object, **keywords: object) -> Config:
    """For a call from Python: a file or a mapping, and keywords named as the flags are. No variable counts."""
    given = [_Override(name, FLAGS[name], value) for name, value in keywords.items()]
    if isinstance(source, str | os.PathLike):
        return _validated(read_toml(Path(source)), source, given)
    if source is not None and not isinstance(source, Mapping):
        raise InputError(f"config: must be the path of a TOML file or a mapping, not {type(source).__name__}")
    return _validated(source or {}, "config", given)


def _validated(document: object, source: object, overrides: list[_Override]) -> Config:
    """`source` names the document in errors."""
    overrides = [override for override in overrides if override.value is not None]
    for override in overrides:
        document = _with_value(document, override.key, override.value)
    try:
        return Config.model_validate(document)
    except ValidationError as error:
        origins = {override.key: override.origin for override in overrides}
        faults = (_explain(each, origins, source) for each in error.errors())
        raise InputError("; ".join(faults)) from error


def _from_environment(environment: Mapping[str, str]) -> Iterator[_Override]:
    """SHOPD_PLANNING__PROGRESS sets planning.progress. An empty variable counts as unset."""
    keys = {f"SHOPD_{'__'.join(key).upper()}": key for key in _keys(Config)}
    keys |= {f"SHOPD_{name.upper()}": key for name, key in FLAGS.items()}
    # Other SHOPD_ variables have other readers, so only what is clearly meant as a key is refused.
    slips = {name.replace("__", "_") for name in keys}
    for name in sorted(environment.keys() - keys):
        if name in slips or (name.startswith("SHOPD_") and "__" in name):
            hint = f"; did you mean {meant}?" if (meant := nearest(name, keys, likeness=0.8)) else ""
            raise InputError(f"{name}: unknown variable{hint}")
    for name, key in keys.items():
        if value := environment.get(name):
            yield _Override(name, key, value)


def _keys(model: type[BaseModel]) -> Iterator[Key]:
    """Those that hold one value. Tables with names of the user's own, such as machines, need the file."""
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from ((name, *key) for key in _keys(type(field.default)))
        elif field.default_factory is None:
            yield (name,)


def _with_value(table: object, key: Key, value: object) -> object:
    if not isinstance(table, Mapping):
        return table  # validation will say that there should be a table here
    return {**table, key[0]: _with_value(table.get(key[0], {}), key[1:], value) if key[1:] else value}


def _explain(error: ErrorDetails, origins: Mapping[Key, str], source: object) -> str:
    key = tuple(str(part) for part in error["loc"] if part != "[key]")
    name = ".".join(key)
    if error["type"] == "extra_forbidden":
        cause = f"unknown key{_key_hint(key)}"
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"must be a table, such as [{name}]"
    else:
        cause = cause_of(error, show_input=True)
    place = origins.get(key) or ": ".join(str(part) for part in (source, name) if part)
    return f"{place}: {cause}"


def _key_hint(key: Key) -> str:
    """Finds a key that is misspelt, and one that stands in the wrong table."""
    known = {each[-1]: ".".join(each) for each in _keys(Config)} | {name: name for name in Config.model_fields}
    known |= {name: ".".join((*key[:-1], name)) for name in _keys_beside(key)}
    meant = nearest(key[-1], known, likeness=0.75)
    return f"; did you mean {known[meant]}?" if meant else ""


def _keys_beside(key: Key) -> list[str]:
    """Those of the table in which the key stands, however deep among named tables and arrays."""
    kind: Any = Config
    for part in key[:-1]:
        fields = getattr(kind, "model_fields", {})
        kind = fields[part].annotation if part in fields else next(reversed(get_args(kind)), None)
    return list(getattr(kind, "model_fields", ()))
