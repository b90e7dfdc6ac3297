"""The prover on its own, with no search for counterexamples to hide a false proof."""

import pytest

from apqsym.proof.hints import attempt
from tests.support.identities import FALSE, TRUE

OUT_OF_REACH = {"hermite", "maximum-of-exponentials"}


@pytest.mark.parametrize("name", sorted(TRUE.keys() - OUT_OF_REACH))
def test_a_true_identity_is_proved_with_no_conditions(name):
    proof = attempt(TRUE[name].statement())
    assert proof.proved, proof.leftover
    assert not proof.conditions


@pytest.mark.parametrize("name", sorted(FALSE))
def test_a_false_identity_is_not_proved(name):
    assert not attempt(FALSE[name].statement()).proved
