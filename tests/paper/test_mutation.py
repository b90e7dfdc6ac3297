"""A seeded sample of the planted errors. `python -m tests.paper.mutation` runs them all."""

import json
import random
from functools import cache

import pytest

from tests.paper import mutation

SAMPLE = 12


@cache
def sample():
    candidates = [mutant for mutant in mutation.mutants() if not mutant.excuse]
    return random.Random(2014).sample(candidates, SAMPLE)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(SAMPLE))
def test_a_planted_error_is_noticed(number):
    mutant = sample()[number]
    assert mutation.fate(mutant)[0] != "survived", str(mutant)


def test_the_command_fails_on_a_planted_error(tmp_path, run_cli):
    mutant = next(m for m in mutation.mutants() if m.file == "s05_mg1.py" and m.kind == "sign")
    result = run_cli("verify", mutation.planted(mutant, tmp_path), "10", "--json")
    assert result.exit_code == 1
    assert [entry["verdict"] for entry in json.loads(result.stdout)["entries"]] == ["refuted"]


def test_every_excuse_is_for_a_mutant_that_exists():
    planted = {(m.file, m.original, m.mutated) for m in mutation.mutants()}
    assert set(mutation.EQUIVALENT) <= planted
