"""The source of the compiled kernel: one module for the recursion, and one for each law.

Rates, parameters and the number of classes are data, so these few modules serve every queue.
"""

from __future__ import annotations

from importlib.resources import files
from string import Template

from apqsym.numerics.compiled.splitting import split_function
from apqsym.numerics.formulas import (
    FIRST_GUESS,
    NEWTON_LIMIT,
    NEWTON_STEP,
    NEWTON_TOLERANCE,
    Formula,
)
from apqsym.numerics.remainders import ExpRemainder, LogRemainder

# Points in a block: its eight rows of work then fill a quarter of a first-level cache.
BLOCK = 128


def recursion_source() -> str:
    """A module whose `run` takes points through the levels."""
    return _filled(
        "recursion",
        formulas="\n\n\n".join(map(split_function, (FIRST_GUESS, NEWTON_STEP))),
        newton_limit=NEWTON_LIMIT,
        newton_tolerance=NEWTON_TOLERANCE,
    )


def law_source(formula: Formula) -> str:
    """A module whose `add` evaluates the formula on a block of points."""
    series: dict[str, object] = {}
    for name, kind in (("exp", ExpRemainder), ("log", LogRemainder)):
        series[f"{name}_series"] = kind.doubles(kind.terms + 2)
        series[f"{name}_radius"] = kind.radius
    places = range(len(formula.arguments) - 1)
    return _filled(
        "law",
        formula=split_function(formula),
        name=formula.name,
        parameters=", ".join(f"p{n}" for n in places),
        values=", ".join(f"part[{n + 2}]" for n in places),
        **series,
    )


def _filled(template: str, **values: object) -> str:
    folder = files(__package__) / "templates"
    text = "\n".join((folder / f"{name}.txt").read_text("utf-8") for name in ("head", template))
    return Template(text).substitute(values, block=BLOCK)
