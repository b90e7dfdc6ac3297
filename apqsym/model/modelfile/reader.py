"""A model file as the keyword arguments of `Queue`."""

import os
from pathlib import Path
from typing import Any

from apqsym.errors import ModelFileError
from apqsym.expressions import exact
from apqsym.model.limits import MAX_CLASSES
from apqsym.model.modelfile.laws import LawReader, data_path, file_references
from apqsym.model.modelfile.syntax import model_text, parse
from apqsym.model.modelfile.tables import (
    as_list,
    as_number,
    as_text,
    checked_table,
    choose,
    find_key,
    located,
)
from apqsym.model.target import Target

_NUMBERS = ("servers", "power", "dispatch_power")
_SETTINGS = (*_NUMBERS, "speeds", "preemption")
_STARTS = {"initial_priority": "initial_priorities", "delay": "delays"}
_REQUIRED = ("arrival_rate", "accumulation_rate", "service")
_OPTIONAL = ("name", "target")


def read_model(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keyword arguments of the `Queue` that a model file describes.

    Every error names the file, the class and the rule.
    """
    path = Path(path)
    with located(path):
        document = parse(model_text(path))
        tables = _class_tables(document)
        settings = checked_table(document, ["class"], _SETTINGS)
        laws = LawReader(path)
        classes = [_read_class(table, number, laws) for number, table in enumerate(tables, 1)]
        return {
            **{f"{key}s": [entry[key] for entry in classes] for key in _REQUIRED + _OPTIONAL},
            **{name: [entry[key] for entry in classes] for key, name in _STARTS.items()},
            **{key: _read_setting(key, settings[key]) for key in _SETTINGS if key in settings},
        }


def input_files(path: str | os.PathLike[str]) -> list[Path]:
    """The model file and the CSV files that it names, none of which an output should replace."""
    path = Path(path)
    with located(path):
        document = parse(model_text(path))
    return [path, *(data_path(table[key], path) for table, key in file_references(document))]


def _read_setting(key: str, value: object) -> Any:
    if key == "speeds":
        return [as_number(speed, "each of the speeds") for speed in as_list(value, key)]
    if key == "preemption":
        return choose(as_text(value, key), ["resume", "none"], "kind of preemption")
    return as_number(value, key)


def _class_tables(document: dict[str, Any]) -> list[Any]:
    key = find_key(document, "class")
    if key is None and any(find_key(document, name) for name in _REQUIRED):
        raise ModelFileError("each class must start with a line [[class]]")
    if misplaced := next((name for name in _STARTS if find_key(document, name)), None):
        raise ModelFileError(f"{misplaced} belongs to one class; move it below that [[class]]")
    tables = checked_table(document, [], ["class", *_SETTINGS]).get("class")
    if not tables:
        state = "has no class" if document else "is empty"
        raise ModelFileError(f"the file {state}; a model needs at least one [[class]]")
    if not isinstance(tables, list):
        raise ModelFileError("each class must start with a line [[class]], in double brackets")
    if len(tables) > MAX_CLASSES:
        raise ModelFileError(f"there are {len(tables)} classes; the limit is {MAX_CLASSES}")
    return tables


def _read_class(table: object, number: int, laws: LawReader) -> dict[str, Any]:
    with located(_label(table, number)):
        for setting in _SETTINGS:
            if isinstance(table, dict) and find_key(table, setting):
                raise ModelFileError(
                    f"{setting} belongs to the whole queue; move it above the first [[class]]"
                )
        values = checked_table(table, _REQUIRED, [*_OPTIONAL, *_STARTS])
        entry = {
            key: exact(as_number(values.get(key, 0), key), key)
            for key in ("arrival_rate", "accumulation_rate", *_STARTS)
        }
        entry["name"] = " ".join(as_text(values.get("name", ""), "name").split()) or None
        with located("target"):
            entry["target"] = _read_target(values["target"]) if "target" in values else None
        with located("service"):
            entry["service"] = laws.read(values["service"])
        return entry


def _label(table: object, number: int) -> str:
    if isinstance(table, dict) and (key := find_key(table, "name")) and isinstance(table[key], str):
        return f"class {number} ({' '.join(table[key].split())})"
    return f"class {number}"


def _read_target(table: object) -> Target:
    values = checked_table(table, ["within", "fraction"])
    fraction = as_number(values["fraction"], "fraction")
    if isinstance(fraction, str) and fraction.rstrip().endswith("%"):
        fraction = exact(fraction.rstrip().removesuffix("%"), "fraction") / 100
    return Target(as_number(values["within"], "within"), fraction)
