"""Figures for queues beyond the paper, each found by the method that stands beside it."""

import json
from pathlib import Path

import apqsym as aq

_CASES = json.loads((Path(__file__).parents[1] / "variants" / "figures.json").read_text())


def cases(*topics):
    """Pairs of a queue and its rows of (class, quantity, time, value, error)."""
    return [(_queue(case["model"]), case["values"]) for case in _CASES if case["topic"] in topics]


def _queue(model):
    laws = [dict(law) for law in model["services"]]
    services = [getattr(aq, law.pop("distribution").capitalize())(**law) for law in laws]
    return aq.Queue(**model | {"services": services})
