"""The search alone, with no prover to hide behind, on labelled statements."""

import pytest

from apqsym.proof.search.hunt import Hunt
from tests.support.recompute import confirm
from tests.support.statements import FALSE, TRUE

NEVER = float("inf")


@pytest.mark.parametrize("case", FALSE, ids=str)
def test_a_false_statement_is_refuted_by_a_point_that_can_be_recomputed(case):
    hunt = Hunt(case.statement())
    hunt.run(NEVER, 50_000)
    if not hunt.counterexample:
        hunt.work(thoroughly=True)
        hunt.run(NEVER, 50_000)
    assert hunt.counterexample
    confirm(hunt.counterexample, case.lhs, case.rhs, case.relation, case.assuming)


@pytest.mark.parametrize("case", TRUE, ids=str)
def test_a_true_statement_holds_wherever_it_is_tried(case):
    hunt = Hunt(case.statement())
    hunt.run(NEVER, 3000, hunt.is_broad)
    hunt.work(thoroughly=True)
    hunt.run(NEVER, 0, hunt.is_deep)
    assert hunt.counterexample is None
    assert hunt.is_plausible(), hunt.doubt or hunt.obstacle
    assert hunt.digits in (30, 300)
