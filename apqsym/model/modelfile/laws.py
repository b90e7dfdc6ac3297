"""The `service` table of a class as a service law."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from apqsym import expressions
from apqsym.errors import ModelFileError
from apqsym.expressions import Law
from apqsym.model.modelfile.formula import parse_transform
from apqsym.model.modelfile.parameters import erlang, exponential, gamma, lognormal, mean_cv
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
    "exponential": _Family(exponential, (), ("mean", "rate", "scale")),
    "deterministic": _Family(expressions.Deterministic, ("mean",)),
    "erlang": _Family(erlang, ("shape",), ("mean", "scale", "rate")),
    "gamma": _Family(gamma, (), ("shape", "mean", "scale", "rate", "cv", "sd")),
    "hyperexponential": _Family(expressions.Hyperexponential, ("probabilities", "means")),
    "uniform": _Family(expressions.Uniform, ("low", "high")),
    "lognormal": _Family(lognormal, (), ("mu", "sigma", "mean", "cv", "sd")),
    "weibull": _Family(expressions.Weibull, ("shape", "scale")),
    "lomax": _Family(expressions.Lomax, ("shape", "scale")),
    "pareto": _Family(expressions.Pareto, ("shape", "scale")),
    "phase-type": _Family(expressions.PhaseType, ("alpha", "T")),
    "mixture": _Family(expressions.Mixture, ("weights", "laws")),
    "mean-cv": _Family(mean_cv, ("mean",), ("cv", "sd")),
    "empirical": _Family(expressions.Empirical, ("times",)),
    "transform": _Family(parse_transform, ("expr",), ("s",)),
}
# `distribution` may be left out beside these keys.
_IMPLIED_BY = {"cv": "mean-cv", "sd": "mean-cv", "times": "empirical", "file": "empirical"}
_FILE_KEYS = ("file", "column", "decimal", "sheet", "where", "unit", "clock", "summaries")
_NOT_NORMAL = (
    "a normal law has negative values, so it is no service time; give { mean = ..., sd = ... } for"
    ' the gamma law with the same two, or add distribution = "lognormal"'
)
# Names that people try, and to which the nearest spelling would be no guide.
_ADVICE = {
    "general": "a general law has no values, so it exists only in Python",
    **dict.fromkeys(["normal", "gaussian", "gauss", "truncatednormal"], _NOT_NORMAL),
    **dict.fromkeys(["constant", "fixed"], 'a fixed time is distribution = "deterministic"'),
    "poisson": 'arrivals are always Poisson; for service, did you mean "exponential"?',
}
_KEY_ADVICE = {
    **dict.fromkeys(["std", "stdev", "stddev", "standarddeviation"], "did you mean 'sd'?"),
    **dict.fromkeys(["var", "variance"], "give its square root as 'sd'"),
    **dict.fromkeys(["average", "avg"], "did you mean 'mean'?"),
}


class LawReader:
    """Reads the laws of one model file, and each column of times that they name only once."""

    def __init__(self, model: Path) -> None:
        self._model = model
        self._measured: dict[str, Law] = {}

    def read(self, table: object, depth: int = 0) -> Law:
        """The law that a table such as `{ distribution = "gamma", shape = 2, mean = 5 }` names."""
        if not isinstance(table, dict):
            raise ModelFileError(
                'expected a table such as { distribution = "exponential", mean = 10 }, '
                f"not {shown(table)}"
            )
        for key in table:
            if advice := _KEY_ADVICE.get(folded(key)):
                raise ModelFileError(f"unknown key {shown(key)}; {advice}")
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
        values = checked_table(table, [], [*_FILE_KEYS, "times", "distribution"])
        values.pop("distribution", None)
        if "file" not in values:
            raise ModelFileError('give the measured times as times = [...] or as file = "..."')
        path = data_path(as_text(values.pop("file"), "file"), self._model)
        options = {key: _file_option(key, values[key]) for key in sorted(values)}
        if (source := repr((path, options))) not in self._measured:
            self._measured[source] = expressions.Empirical(read_times(path, **options))
        return self._measured[source]


def _file_option(key: str, value: object) -> Any:
    if key != "where":
        is_number = key in ("column", "sheet") and type(value) is int
        return value if is_number else as_text(value, key)
    if not isinstance(value, dict):
        raise ModelFileError(
            f'where must be a table such as {{ triage = "4" }}, not {shown(value)}'
        )
    wanted = {name: x if isinstance(x, list) else [x] for name, x in value.items()}
    if not all(isinstance(x, int | str) for values in wanted.values() for x in values):
        raise ModelFileError("each value in where must be text, a number or a list of those")
    return {name: list(map(str, values)) for name, values in wanted.items()}


def _family_name(table: dict[str, Any]) -> str:
    if (key := find_key(table, "distribution")) is not None:
        typed = as_text(table[key], "distribution")
        if advice := _ADVICE.get(folded(typed)):
            raise ModelFileError(advice)
        return choose(typed, _FAMILIES, "distribution")
    for key, name in _IMPLIED_BY.items():
        if find_key(table, key):
            return name
    # A misspelt `distribution` deserves its suggestion.
    every_key = {key for family in _FAMILIES.values() for key in family.required + family.optional}
    checked_table(table, [], ["distribution", *sorted(every_key), *_FILE_KEYS])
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
