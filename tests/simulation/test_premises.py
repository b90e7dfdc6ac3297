"""The paper's probabilistic entries hold, and each can fail.

A fault is planted in the simulated world, and the entry still claims what the paper says.
"""

import itertools

import pytest

import apqsym as aq
from apqsym.checking import paper
from apqsym.checking.verification import FALSE_ALARM
from apqsym.simulation import engine

ALPHA = FALSE_ALARM / 100  # stricter than any share that verify hands out, so harder to reject
ON_PATHS = [*map(str, [*range(1, 10), 14, 38, 39, 40]), "figure-1", "definition-3.1"]
ON_PATHS += ["overtaking", "priority-bound", "accreditation-times", "wait-two-ways"]
_fresh_seeds = itertools.count(10**6)  # runs are cached by seed, and a faulty one must not be met


def scaled(field, factors):
    def fault(queue):
        values = zip(getattr(queue, field), factors, strict=False)
        return queue.replace(**{field: [value * factor for value, factor in values]})

    return fault


STATISTICAL_FAULTS = {
    "class 1 arrives 10 % faster": (
        scaled("arrival_rates", [1.1, 1, 1]),
        "theorem-3.2 remark-4.1 lemma-4.2 mg1-laws generation-lengths two-class-waits theorem-7.2"
        " corollary-7.3",
    ),
    "class 1 gains priority 40 % faster": (
        scaled("accumulation_rates", [1.4, 1, 1]),
        "theorem-6.1 theorem-6.2 class-1-outcomes 44 theorem-7.4 lemma-8.1 58 multiclass-waits"
        " procedure",
    ),
    "class 2 arrives 30 % faster": (
        scaled("arrival_rates", [1, 1.3, 1]),
        "lemma-4.3 lemma-8.2 55 57 first-interval-share theorem-9.1",
    ),
}


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    monkeypatch.setattr(engine, "WORTH_COMPILING", 0)


def observations():
    return {entry.id: entry for entry in paper() if entry.kind == "observation" and not entry.part}


def test_every_observation_is_tested_here_and_nothing_is_assumed():
    statistical = [id for _, ids in STATISTICAL_FAULTS.values() for id in ids.split()]
    assert sorted(observations()) == sorted(ON_PATHS + statistical)
    assert not [entry.id for entry in paper() if entry.kind == "premise"]


def test_they_hold_and_the_errata_fail_as_printed():
    seed = next(_fresh_seeds)
    for id, entry in observations().items():
        evidence = entry.experiment(seed, ALPHA)
        assert evidence.passed, (id, evidence.summary)
        assert evidence.method == ("exact paths" if id in ON_PATHS else "statistical")
    for id in ("44", "lemma-4.3"):
        printed = aq.equation(id).printed.experiment(seed, ALPHA)
        assert (printed.passed, printed.method) == (False, "statistical")
        assert printed.statistic > 3 * printed.threshold  # so no seed lets it through


@pytest.mark.parametrize(("fault", "ids"), STATISTICAL_FAULTS.values(), ids=STATISTICAL_FAULTS)
def test_each_statistical_test_rejects_a_wrong_rate(fault, ids, monkeypatch):
    sample_path, seed = aq.sample_path, next(_fresh_seeds)
    monkeypatch.setattr(aq, "sample_path", lambda q, *a, **k: sample_path(fault(q), *a, **k))
    assert [id for id in ids.split() if aq.equation(id).experiment(seed, ALPHA).passed] == []


def wrong_discipline(replay, **given):
    """Serve by the reverse of the rates, and report the true ones."""
    rates = list(given["accumulation_rates"])
    path, honest = replay(**given | {"accumulation_rates": rates[::-1]}), replay(**given)
    return aq.SamplePath(**vars(path) | {"accumulation_rates": honest.accumulation_rates})


def slow_server(replay, **given):
    """Pause for a unit of time after each service."""
    path = replay(**given | {"services": [x + 1 for x in given["services"]]})
    return aq.SamplePath(**vars(path) | {"services": path.services - 1})


@pytest.mark.parametrize(
    ("fault", "ids"),
    [
        (wrong_discipline, "figure-1 1 overtaking priority-bound definition-3.1 5 38"),
        (slow_server, "4 6 7 9 14 wait-two-ways"),
    ],
)
def test_sample_path_statements_fail_under_another_discipline(fault, ids, monkeypatch):
    replay, seed = aq.replay, next(_fresh_seeds)
    names = ["arrivals", "classes", "services", "accumulation_rates"]

    def faulty(*columns, **given):
        return fault(replay, **given, **dict(zip(names, map(list, columns), strict=False)))

    monkeypatch.setattr(aq, "replay", faulty)
    assert [id for id in ids.split() if aq.equation(id).experiment(seed, ALPHA).passed] == []
