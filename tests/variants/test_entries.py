"""The entries on queues beyond the paper are proved, and their experiments can fail."""

import pytest

import apqsym as aq
from apqsym.simulation import engine

FOR_EVERY_N = (
    "resume-proper resume-sum resume-mean resume-mean-lowest resume-mean-sojourn"
    " resume-conservation resume-equal-rates gradient-root gradient-level gradient-resume"
)


def test_the_identities_are_proved_for_every_n(paper_findings):
    found = {finding.entry.id: finding for finding in paper_findings}
    verdicts = {(found[id].verdict, found[id].scope) for id in FOR_EVERY_N.split()}
    assert verdicts == {("proved", "all N")}


@pytest.mark.parametrize(
    ("id", "fault"),
    [
        ("resume-simulated", {"preemption": None}),
        ("delay-simulated", {"delays": None, "initial_priorities": None}),
        ("speeds-simulated", {"dispatch_power": 1}),
    ],
)
def test_an_experiment_rejects_a_run_without_its_option(id, fault, monkeypatch):
    sample_path = aq.sample_path
    monkeypatch.setattr(engine, "WORTH_COMPILING", 0)
    monkeypatch.setattr(
        aq, "sample_path", lambda q, *a, **k: sample_path(q.replace(**fault), *a, **k)
    )
    assert not aq.equation(id).experiment(1, 1e-5).passed
