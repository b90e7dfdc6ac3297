"""Exact replay, on paths small enough to work out on paper."""

from fractions import Fraction

import numpy as np
import pytest

import apqsym as aq


@pytest.fixture
def figure_1():
    return aq.replay([1, 3, 10, 15, 17], [1, 2, 1, 2, 1], [13, 7, 2, 5, 3], [1, "1/2"])


def test_figure_1(figure_1):
    assert figure_1.classes.tolist() == [1, 2, 1, 1, 2]
    assert figure_1.departures.tolist() == [14, 21, 23, 26, 31]
    assert figure_1.priorities.tolist() == [0, Fraction(11, 2), 11, 6, Fraction(11, 2)]
    assert figure_1.levels.tolist() == [3, 2, 1, 2, 2]


def test_maximum_priorities_jump_at_departures(figure_1):
    times = [0, 1, 14, 21, 23, 31]
    assert figure_1.maximum_priority(1, times).tolist() == [0, 0, 5.5, 11, 6, 0]
    assert figure_1.maximum_priority(2, times).tolist() == [0, 0, 5.5, 9, 6, 0]
    assert figure_1.maximum_priority(1, times, left=True).tolist() == [0, 0, 13, 12.5, 13, 10.5]
    assert figure_1.maximum_priority(2, "4/3") == Fraction(1, 6)


def test_accreditation_intervals_nest(figure_1):
    intervals = figure_1.accreditation_intervals(1)
    assert intervals.starts.tolist() == [1, 14, 23, 26]
    assert intervals.lengths.tolist() == [13, 9, 3, 5]
    assert intervals.initiators.tolist() == [0, 1, 1, 3, 4]
    assert figure_1.accreditation_intervals(2).lengths.tolist() == [30]
    assert len(figure_1.accreditation_intervals(0)) == 5


def test_counts_of_those_waiting(figure_1):
    assert figure_1.waiting(1, [9, 10, 20, 21]).tolist() == [0, 1, 2, 1]
    assert figure_1.waiting(1, 21, left=True) == 2
    assert [figure_1.waiting(1, 20, above=v) for v in (2, 3, 10)] == [2, 1, 0]


def test_decimals_are_exact_and_a_tie_goes_to_the_earlier_arrival():
    # At time 0.3 both priorities are 0.2. In doubles the later arrival's would be greater.
    path = aq.replay([0, 0.1, 0.2], [1, 2, 1], [0.3, 1, 1], [2, 1])
    assert path.order.tolist() == [1, 2, 3]
    assert path.starts[1] == Fraction(3, 10)


@pytest.mark.parametrize(("power", "order"), [(1, [1, 3, 2]), (2, [1, 2, 3]), ("1/2", [1, 3, 2])])
def test_a_power_favours_the_longer_wait(power, order):
    assert aq.replay([0, 2, 6], [1, 2, 1], [10, 1, 1], [3, 1], power=power).order.tolist() == order


def test_two_servers():
    path = aq.replay([0, 1, 2, 3], [1, 1, 2, 1], [10, 5, 1, 1], [2, 1], servers=2)
    assert path.order.tolist() == [1, 2, 4, 3]
    assert path.starts.tolist() == [0, 1, 6, 7]
    assert path.opens.tolist() == [True, False, False, False]
    with pytest.raises(aq.UnsupportedError, match="one server"):
        path.maximum_priority(1, 5)


def test_levels_do_not_depend_on_the_order_of_the_classes(figure_1):
    swapped = aq.replay([1, 3, 10, 15, 17], [2, 1, 2, 1, 2], [13, 7, 2, 5, 3], ["1/2", 1])
    assert np.array_equal(swapped.levels, figure_1.levels)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arrivals": [2, 1]}, "order of arrival"),
        ({"arrivals": [1]}, "for each customer"),
        ({"arrivals": 1}, "must be a list"),
        ({"classes": [0, 1]}, "class must be a whole number from 1 to 2"),
        ({"services": [1, -1]}, "at least 0"),
        ({"services": [1, float("nan")]}, "finite"),
        ({"power": 0}, "power must be"),
        ({"servers": 0}, "servers must be"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"arrivals": [1, 2], "classes": [1, 2], "services": [1, 1], "accumulation_rates": [2, 1]}
    with pytest.raises(aq.ParameterError, match=message):
        aq.replay(**good | change)
