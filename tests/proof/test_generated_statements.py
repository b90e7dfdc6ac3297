"""No verdict is wrong, on random statements over the whole language.

For a long run: pytest tests/proof/test_generated_statements.py --hypothesis-profile=thorough
Add --hypothesis-show-statistics to see the verdicts.
"""

import time
from random import Random

import pytest
import sympy as sp
from hypothesis import HealthCheck, event, given, note, reject, settings
from hypothesis import strategies as st

from apqsym import AssumptionError
from apqsym.proof import alarm
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.verdict import decide
from tests.support.language import claims
from tests.support.language.grammar import Source
from tests.support.language.rewrites import TOPICS
from tests.support.language.strategies import any_claims, edges, named_pairs
from tests.support.language.writer import SYMBOLS, Unwritable

# Too few steps or seconds can only leave a statement open, which no property forbids.
STEPS, SECONDS = 2000, 1
OPPOSITES = {"proved", "refuted"}
each_topic = pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.__name__)


def examples(share):
    """A share of the number of examples that the profile asks for."""
    count = round(share * settings.default.max_examples)
    return settings(max_examples=count, suppress_health_check=list(HealthCheck))


def stated(claim, values=(), renames=False):
    try:
        statement = Statement.of(*claims.written(claim, values, renames))
    except Unwritable:
        reject()
    note(f"written as {statement.claim}, assuming {statement.assumptions}")
    return statement


def is_contradicted(claim, conditions):
    """Whether the oracle finds it false where the plain symbols meet a proof's conditions."""
    for at in claims.failures(claim):
        values = {SYMBOLS[name]: sp.Rational(at[name]) for name in claims.VALUES}
        if all(condition.subs(values) is sp.true for condition in conditions):
            note(f"false at {values}")
            return True
    return False


def is_as_declared(unknown, value):
    facts = ("is_integer", "is_real", "is_nonnegative", "is_positive")
    return all(getattr(value, fact) for fact in facts if getattr(unknown, fact))


def verdict(claim, values=(), renames=False):
    """The verdict, once it has passed every check that needs no other to compare with."""
    try:
        result = decide(stated(claim, values, renames), SECONDS)
    except AssumptionError:
        assert all(claims.holds(claim, at) is None for at in claims.points())
        reject()
    note(result)
    event(result.verdict)
    assert "internal fault" not in result.reason
    if found := result.counterexample:
        assert not claim.is_true
        assert all(is_as_declared(*pair) for pair in found.values.items())
        assert not claims.holds(claim, claims.point_of(found).where(dict(values)))
    if result.verdict == "proved":
        assert not is_contradicted(claim, result.conditions)
    return "proved under conditions" if result.conditions else result.verdict


@each_topic
@examples(0.3)
@given(st.data())
def test_the_prover_alone_proves_nothing_that_the_oracle_contradicts(topic, data):
    claim = data.draw(any_claims([topic]))
    statement = stated(claim)
    try:
        with alarm.until(time.monotonic() + SECONDS):
            found = attempt(statement, STEPS)
    except (alarm.Overdue, AssumptionError):
        return
    event("proved" if found.proved else "not proved", "true" if claim.is_true else "near miss")
    assert not (found.proved and is_contradicted(claim, found.conditions))


@examples(0.3)
@given(named_pairs())
def test_naming_a_part_never_reverses_a_verdict(pair):
    assert set(map(verdict, pair)) != OPPOSITES


@examples(0.3)
@given(any_claims().filter(claims.binds))
def test_renaming_the_bound_variables_never_reverses_a_verdict(claim):
    assert {verdict(claim), verdict(claim, renames=True)} != OPPOSITES


@examples(0.3)
@given(edges())
def test_fixing_a_parameter_at_an_edge_never_reverses_a_verdict(edge):
    claim, name, value = edge
    fixed = claims.assuming(claim, name, value)
    at_the_edge = {verdict(fixed), verdict(fixed, values=[(name, value)])}
    assert at_the_edge != OPPOSITES
    if "refuted" in at_the_edge:
        assert verdict(claim) != "proved"


@each_topic
def test_the_oracle_tells_the_true_rewrites_from_the_near_misses(topic):
    """Otherwise the properties above could pass for want of anything to find."""
    seen = set()
    for seed in range(3):
        for claim in topic(Source(Random(seed).choice, depth=1)):
            seen |= {(claim.is_true, claims.holds(claim, at)) for at in claims.points(6)}
    assert (True, False) not in seen
    assert {(True, True), (False, True), (False, False)} <= seen
