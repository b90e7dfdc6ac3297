"""The `service` table of a class as a service law."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from apqsym import expressions
from apqsym.errors import ModelFileError
from apqsym.expressions import Law
from apqsym.model.modelfile.formula import parse_transform
from apqsym.model.modelfile.tables import (
    as_list,
    as_number,
    as_text,
    checked_table,
    choose,
    find_key,
    folded,
    located,
    shown,
)
from apqsym.model.modelfile.times import read_times

MAX_NESTING = 8


class _Family(NamedTuple):
    build: Callable[..., Law]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()


_FAMILIES = {
    "exponential": _Family(expressions.Exponential, (), ("mean", "rate")),
    "deterministic": _Family(expressions.Deterministic, ("mean",)),
    "erlang": _Family(expressions.Erlang, ("shape", "mean")),
    "gamma": _Family(expressions.Gamma, ("shape", "mean")),
    "hyperexponential": _Family(expressions.Hyperexponential, ("probabilities", "means")),
    "uniform": _Family(expressions.Uniform, ("low", "high")),
    "phase-type": _Family(expressions.PhaseType, ("alpha", "T")),
    "mixture": _Family(expressions.Mixture, ("weights", "laws")),
    "mean-cv": _Family(expressions.MeanCV, ("mean", "cv")),
    "empirical": _Family(expressions.Empirical, ("times",)),
    "transform": _Family(parse_transform, ("expr",), ("s",)),
}
# These keys belong to one family alone, so `distribution` may be left out beside them.
_IMPLIED_BY = {"cv": "mean-cv", "times": "empirical", "file": "empirical"}


class LawReader:
    """Reads the laws of one model file, and each CSV column that they name only once."""

    def __init__(self, model: Path) -> None:
        self._model = model
        self._measured: dict[tuple[Path, str | int | None, str | None], Law] = {}

    def read(self, table: object, depth: int = 0) -> Law:
        """The law that a table such as `{ distribution = "gamma", shape = 2, mean = 5 }` names."""
        if not isinstance(table, dict):
            raise ModelFileError(
                'expected a table such as { distribution = "exponential", mean = 10 }, '
                f"not {shown(table)}"
            )
        name = _family_name(table)
        if name == "empirical" and not find_key(table, "times"):
            return self._read_measured(table)
        family = _FAMILIES[name]
        values = checked_table(table, family.required, [*family.optional, "distribution"])
        values.pop("distribution", None)
        return family.build(**{key: self._argument(key, values[key], depth) for key in values})

    def _argument(self, key: str, value: object, depth: int) -> object:
        match key:
            case "laws":
                return self._read_parts(as_list(value, key), depth + 1)
            case "T":
                return [_numbers(row, "each row of T") for row in as_list(value, key)]
            case "alpha" | "means" | "probabilities" | "times" | "weights":
                return _numbers(value, key)
            case "expr" | "s":
                return as_text(value, key)
        return as_number(value, key)

    def _read_parts(self, tables: list[object], depth: int) -> list[Law]:
        if depth > MAX_NESTING:
            raise ModelFileError(f"mixtures may be nested at most {MAX_NESTING} deep")
        laws = []
        for number, table in enumerate(tables, 1):
            with located(f"law {number}"):
                laws.append(self.read(table, depth))
        return laws

    def _read_measured(self, table: dict[str, Any]) -> Law:
        values = checked_table(table, [], ["file", "column", "decimal", "times", "distribution"])
        if "file" not in values:
            raise ModelFileError('give the measured times as times = [...] or as file = "..."')
        column = values.get("column")
        if column is not None and type(column) is not int:
            column = as_text(column, "a column's heading")
        decimal = as_text(values["decimal"], "decimal") if "decimal" in values else None
        source = (data_path(as_text(values["file"], "file"), self._model), column, decimal)
        if source not in self._measured:
            self._measured[source] = expressions.Empirical(read_times(*source))
        return self._measured[source]


def _family_name(table: dict[str, Any]) -> str:
    if (key := find_key(table, "distribution")) is not None:
        typed = as_text(table[key], "distribution")
        if folded(typed) == "general":
            raise ModelFileError("a general law has no values, so it exists only in Python")
        return choose(typed, _FAMILIES, "distribution")
    for key, name in _IMPLIED_BY.items():
        if find_key(table, key):
            return name
    # A misspelt `distribution` deserves its suggestion.
    every_key = {key for family in _FAMILIES.values() for key in family.required + family.optional}
    checked_table(table, [], ["distribution", *sorted(every_key), "file", "column", "decimal"])
    raise ModelFileError(f"distribution is missing; choose from {', '.join(_FAMILIES)}")


def _numbers(value: object, key: str) -> list[int | str]:
    return [as_number(item, f"an item of {key}") for item in as_list(value, key)]


def data_path(reference: str, model: Path) -> Path:
    """Where a file that a model names lies: beside the model, unless its path is absolute."""
    folder = Path(os.path.realpath(model)).parent if model.is_symlink() else model.parent
    return folder / os.path.expanduser(reference.strip().replace("\\", "/"))


def file_references(value: object) -> Iterator[tuple[dict[str, Any], str]]:
    """Each table, at any depth, that names a file, with the key under which it does."""
    pending = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending.extend(item)
        elif isinstance(item, dict):
            pending.extend(item.values())
            if (key := find_key(item, "file")) and isinstance(item[key], str):
                yield item, key
