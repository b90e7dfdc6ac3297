"""A copy of a model file with new accumulation rates, and the user's comments and layout."""

import os
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy as sp

from apqsym.errors import ModelFileError
from apqsym.expressions import exact
from apqsym.files import write_file
from apqsym.model.modelfile.laws import data_path, file_references
from apqsym.model.modelfile.syntax import model_text
from apqsym.model.modelfile.tables import find_key, located


def write_rates(
    source: str | os.PathLike[str],
    accumulation_rates: Sequence[object],
    destination: str | os.PathLike[str],
    servers: int | None = None,
) -> None:
    """Write the model file `source` to `destination`, which may be itself, with other rates.

    The rates are written exactly. Relative paths to CSV files are changed to suit the new place.
    Another number of `servers` all have the speed of the first.
    """
    import tomlkit  # only `tune` pays for loading it

    source, destination = Path(source), Path(destination)
    with located(source):
        try:
            document: Any = tomlkit.parse(model_text(source))
        except tomlkit.exceptions.TOMLKitError as error:
            raise ModelFileError(f"this is not valid TOML: {error}") from None
        classes = document.get(find_key(document, "class"), [])
        if len(classes) != len(accumulation_rates):
            raise ModelFileError(f"{len(classes)} classes, but {len(accumulation_rates)} rates")
    for table, rate in zip(classes, accumulation_rates, strict=True):
        key = find_key(table, "accumulation_rate") or "accumulation_rate"
        table[key] = tomlkit.value(_typed(exact(rate, "accumulation_rate")))
    if servers is not None:
        if speeds := find_key(document, "speeds"):
            document[speeds] = [document[speeds][0]] * servers
        document[find_key(document, "servers") or "servers"] = servers
    for table, key in file_references(document):
        table[key] = _moved(table[key], source, destination)
    write_file(destination, tomlkit.dumps(document))


def _typed(rate: sp.Expr) -> str:
    """A rate as TOML: a decimal where one is exact, else a fraction in quotes."""
    if not rate.is_Rational:
        return str(rate.evalf(20))
    decimal = Decimal(rate.p) / Decimal(rate.q)
    return f"{decimal:f}" if decimal.as_integer_ratio() == (rate.p, rate.q) else f'"{rate}"'


def _moved(reference: str, source: Path, destination: Path) -> str:
    data = os.path.realpath(data_path(reference, source))
    if os.path.realpath(data_path(reference, destination)) == data:
        return reference
    try:
        return Path(os.path.relpath(data, os.path.realpath(data_path(".", destination)))).as_posix()
    except ValueError:  # on another Windows drive
        return data
