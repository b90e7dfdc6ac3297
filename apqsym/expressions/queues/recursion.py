"""One level of the collapsed recursion, written once for any arithmetic.

Read literally, eqs. (49)-(53) nest one busy period inside another. The nested delay cycles
collapse, which leaves one scalar root a class. The entry `collapsed-recursion` proves that this
very function agrees with the paper for every N.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Classes:
    """Classes 1 to `count`, highest accumulation rate first."""

    count: Any
    load: Any
    arrival: Callable[[Any], Any]
    ratio: Callable[[Any, Any], Any]  # b_i/b_j, which is 0 for i = count + 1
    service: Callable[[Any, Any], Any]  # class j's transform at u
    total: Callable[[Callable[[Any], Any], Any, Any], Any]  # the sum of f(j) from low to high


def overtaking_rate(classes: Classes, i: Any, k: Any) -> Any:
    """The rate at which class i arrives and overtakes a waiting customer of class k."""
    return classes.arrival(i) * (1 - classes.ratio(k, i))


def delayed_wait(
    classes: Classes, k: Any, s: Any, roots: tuple[Any, Any], lower: Callable[[Any], Any]
) -> Any:
    """The transform at `s` of class k's wait, given that it is positive.

    `lower(j)` is the same for class j > k, at s b_j/b_k. `roots` are u_k and u_{k+1}, where
    u_j = s b_j/b_k + sum over i < j of overtaking_rate(i, j) (1 - B_i(u_j)), and u_{N+1} = 0.
    """
    arrival, ratio, service, total = classes.arrival, classes.ratio, classes.service, classes.total
    root, next_root = roots
    idle = (1 - classes.load) / classes.load

    def flow(j: Any) -> Any:
        return (service(j, next_root) - service(j, root)) * arrival(j)

    above = total(lambda j: flow(j) * (lower(k + 1) * ratio(k + 1, j) + idle), 1, k)
    below = total(lambda j: flow(j) * (lower(j) + idle), k + 1, classes.count)
    drift = s - total(lambda i: (1 - service(i, root)) * (arrival(i) * ratio(k, i)), 1, k)
    return lower(k + 1) * ratio(k + 1, k) + (above + below) / drift


class Traffic(NamedTuple):
    """Customers who share a service law B, as the level of one class sees them at its root u."""

    arrival: Any  # their arrival rate
    waited: Any  # the sum of rate times positive wait, over those in lower classes
    upper: Any  # the arrival rate of the others
    tail: Any  # (1 - B(u))/u
    deficit: Any  # the mean service less the tail


def short_level(
    total: Callable[[Callable[[Traffic], tuple[Any, Any]]], Iterable[Any]], odds: Any, free: Any
) -> Any:
    """What `delayed_wait` telescopes to, and all numeric code computes; see `short-recursion`.

    `total` adds up a pair of terms over all the traffic, `odds` is (1 - load)/load, and `free` is
    1 less the load of this class and those above it. On the real axis every term is positive, so
    nothing cancels, and nothing is 0/0 at s = 0 or at tied rates.
    """
    top, bottom = total(lambda x: (x.tail * (odds * x.arrival + x.waited), x.upper * x.deficit))
    return top / (free + bottom)
