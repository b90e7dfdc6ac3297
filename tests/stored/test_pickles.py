"""A pickle that a released version wrote still opens, whole."""

import pickle

import pytest

import apqsym as aq
from tests.stored.make import PATH, lam, objects


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(PATH.read_bytes())


@pytest.mark.parametrize("kind", ["laws", "expressions", "queues", "others"])
def test_it_holds_what_would_be_built_today(stored, kind):
    assert stored[kind] == objects()[kind]


def test_what_it_holds_still_works(stored):
    assert stored["queues"][1].mean() == 50
    assert aq.check(stored["named"], 1 / (1 + 2 * lam)).verdict == "proved"
