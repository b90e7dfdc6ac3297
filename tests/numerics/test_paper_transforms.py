"""The paper's transforms as printed, nested and 0/0, meet the same bound as the kernels."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from tests.support import design_recursion
from tests.support.exported import LANGUAGES, run_exported
from tests.support.hard_queues import ERLANG, FIXED, GAMMA

POINTS = [0, 1e-12, 1e-7j, 0.5 + 1j, 1e6j]


def as_printed(equation, laws):
    """The entry with these laws in it, and its arguments: s, lambda, b, and N if it has one."""
    expr = aq.equation(equation).rhs
    unfolded = aq.unfold(expr)
    by_name = {str(x): x for x in unfolded.free_symbols | unfolded.atoms(sp.IndexedBase)}
    by_name |= {str(x): x for x in unfolded.atoms(sp.IndexedBase)}
    if "N" in by_name:
        expr = expr.subs(by_name["N"], len(laws))
    return [by_name[x] for x in ("s", "lambda", "b")], aq.with_laws(expr, {aq.General("B"): laws})


def expected(arrivals, rates, laws, k):
    return [complex(design_recursion.waiting_lst(arrivals, rates, laws, k, z)) for z in POINTS]


@pytest.mark.parametrize(("equation", "k"), [("37", 1), ("31", 2)])
@pytest.mark.parametrize("second_rate", [0.5, 1 - 1e-9, 1, 1e-12])
def test_two_classes(equation, k, second_rate):
    arrivals, rates, laws = [0.3, 0.5], [1, second_rate], [ERLANG, FIXED]
    function = aq.lambdify(*as_printed(equation, laws))
    values = function(POINTS, [np.nan, *arrivals], [np.nan, *rates])
    assert_allclose(values, expected(arrivals, rates, laws, k), rtol=1e-12)


def test_the_lowest_of_three_classes():
    arrivals, rates, laws = [0.3, 0.2, 0.2], [4, 2, 1], [ERLANG, FIXED, GAMMA]
    function = aq.lambdify(*as_printed("63", laws))
    values = function(POINTS, dict(enumerate(arrivals, 1)), dict(enumerate(rates, 1)))
    assert_allclose(values, expected(arrivals, rates, laws, 3), rtol=1e-12)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_nested_transform_exports(language, tmp_path):
    arrivals, rates, laws = [0.3, 0.3], [1.0, 0.5], [ERLANG, FIXED]
    source = aq.export(*as_printed("37", laws), to=language)
    calls = [("f", z, [0.0, *arrivals], [0.0, *rates]) for z in POINTS]
    values = run_exported(language, source, calls, tmp_path)
    assert_allclose(values, expected(arrivals, rates, laws, 1), rtol=1e-12)
