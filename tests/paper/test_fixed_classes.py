"""The results for every N, proved again for given N: no symbolic sum and no induction is used."""

from itertools import pairwise

import pytest
import sympy as sp

import apqsym as aq

s = sp.Symbol("s", positive=True)
N = sp.Symbol("N", integer=True, positive=True)
lam, b = sp.IndexedBase("lambda", positive=True), sp.IndexedBase("b", nonnegative=True)
B, V = aq.General("B"), aq.General("V")


def falling(queue):
    return [queue.utilisation < 1, *(x > y for x, y in pairwise(queue.accumulation_rates))]


def proved(lhs, rhs, queue):
    result = aq.check(lhs, rhs, assuming=falling(queue), timeout=120)
    assert result.verdict == "proved", result
    return result


def for_queue(formula, queue):
    """A formula of the paper for this queue, with the queue's own waits for the lower classes."""
    general = aq.instantiate(
        formula,
        {
            N: len(queue),
            lam: queue.arrival_rates,
            b: [*queue.accumulation_rates, 0],
            B: queue.services,
        },
    )

    def priority(j):
        wait = queue.waiting_time(j).lst(s * queue.accumulation_rates[j - 1])
        return (wait - (1 - queue.utilisation)) / queue.utilisation

    lower = {}
    for k, rate in enumerate(queue.accumulation_rates, 1):
        lower |= {
            V[j](s / rate): priority(j).subs(s, s / rate) for j in range(k + 1, len(queue) + 1)
        }
    return general.xreplace(lower)


@pytest.mark.parametrize(("classes", "k"), [(n, k) for n in range(2, 6) for k in range(1, n + 1)])
def test_the_queue_s_recursion_is_the_paper_s(classes, k):
    queue = aq.Queue.symbolic(classes)
    printed = aq.equation("63")(s) if k == classes else aq.equation("45")(k, s)
    proved(for_queue(printed, queue), queue.waiting_time(k).lst(s), queue)


def kleinrock(queue):
    rates = queue.accumulation_rates
    loads = [x * law.mean() for x, law in zip(queue.arrival_rates, queue.services, strict=True)]
    work = sum(
        x * law.moment(2) for x, law in zip(queue.arrival_rates, queue.services, strict=True)
    )
    means = {}
    for k in reversed(range(len(queue))):
        passed = sum(loads[i] * means[i] * (1 - rates[i] / rates[k]) for i in means)
        overtaking = sum(loads[i] * (1 - rates[k] / rates[i]) for i in range(k))
        means[k] = (work / (2 * (1 - sum(loads))) - passed) / (1 - overtaking)
    return means


@pytest.mark.parametrize(("classes", "k"), [(n, k) for n in range(2, 5) for k in range(1, n + 1)])
def test_the_means_are_kleinrock_s(classes, k):
    queue = aq.Queue.symbolic(classes)
    proved(aq.moment(queue.waiting_time(k).lst(s), s, 1), kleinrock(queue)[k - 1], queue)


@pytest.mark.parametrize("classes", [1, 2, 3, 4])
@pytest.mark.parametrize("id", ["busy-period-fcfs-multiclass", "65", "null-lower-class"])
def test_claims_about_the_lowest_level(id, classes):
    queue, entry = aq.Queue.symbolic(classes), aq.equation(id)
    proved(for_queue(entry.lhs, queue), for_queue(entry.rhs, queue), queue)


def test_the_misprint_in_corollary_8_4_is_harmless_with_two_classes_only():
    [printed] = aq.equation("corollary-8.4").printed.formulas
    k = sp.Symbol("k", integer=True, positive=True)
    two = aq.Queue.symbolic(2)
    proved(*(for_queue(side.subs(k, 1), two) for side in (printed.lhs, printed.rhs)), two)

    three = aq.Queue(["1/5"] * 3, [4, 2, 1], [aq.Exponential(mean=1)] * 3)
    right, wrong = (
        float((2 + 3 * for_queue(side.subs(k, 2), three)).subs(s, sp.S.Half) / 5)
        for side in (printed.lhs, printed.rhs)
    )
    assert (right, wrong) == pytest.approx((0.671137, 0.675948), abs=1e-6)
