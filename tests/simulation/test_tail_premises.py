"""The simulated entries on tails, real service times and numbers waiting can fail."""

import pytest

import apqsym as aq
from apqsym.simulation import engine

IDS = ["tail-simulated", "real-service-times", "number-little", "number-joint"]


@pytest.mark.slow
def test_each_rejects_a_wrong_accumulation_rate(monkeypatch):
    def with_a_fault(queue, *arguments, **options):
        first, *others = queue.accumulation_rates
        wrong = queue.replace(accumulation_rates=[first / 2, *others])
        return sample_path(wrong, *arguments, **options)

    sample_path = aq.sample_path
    monkeypatch.setattr(engine, "WORTH_COMPILING", 0)
    monkeypatch.setattr(aq, "sample_path", with_a_fault)
    assert [id for id in IDS if aq.equation(id).experiment(2 * 10**6, 1e-5).passed] == []
