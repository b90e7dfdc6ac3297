"""A formula that can be read in several ways is parsed once for each way."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Generic, TypeVar

from apqsym.manuscript.formula.pieces import Unread

_MOST_READINGS = 12
T = TypeVar("T")


class Doubt(Enum):
    """Why there is a choice."""

    AMBIGUOUS = auto()  # authors differ, as over a/bc
    UNDECLARED = auto()  # a name before a bracket may be a function
    CONVENTION = auto()  # the first option is the custom, as that pi is 3.14...
    UNSTATED = auto()  # the text leaves something out, so that no option need be right


@dataclass(frozen=True)
class Choice:
    """One way in which a reading could have been otherwise."""

    doubt: Doubt
    options: tuple[str, ...]
    taken: int

    def __str__(self) -> str:
        return self.options[self.taken]


@dataclass
class Choices:
    """The choices of one pass of the parser. Where none is fixed, it takes the first option."""

    fixed: dict[Hashable, int] = field(default_factory=dict)
    met: dict[Hashable, Choice] = field(default_factory=dict)

    def choose(self, key: Hashable, doubt: Doubt, options: Sequence[str]) -> int:
        """The number of the option to take. Choices with one key are made alike."""
        taken = min(self.fixed.get(key, 0), len(options) - 1)
        if len(options) > 1 or doubt is Doubt.UNSTATED:
            self.met.setdefault(key, Choice(doubt, tuple(options), taken))
        return taken


@dataclass(frozen=True)
class Reading(Generic[T]):
    """What a formula means if its choices are made in one way."""

    value: T
    choices: tuple[Choice, ...] = ()

    @property
    def is_guess(self) -> bool:
        return any(choice.doubt is Doubt.UNSTATED for choice in self.choices)


_TOO_MANY = Choice(Doubt.UNSTATED, ("it has more readings than were tried",), 0)


def readings(parse: Callable[[Choices], T]) -> list[Reading[T]]:
    """Each different reading, the likeliest first. If there is none, the first error is raised."""
    found: dict[T, tuple[Choice, ...]] = {}
    errors: list[Unread] = []
    waiting: deque[dict[Hashable, int]] = deque([{}])
    for _ in range(_MOST_READINGS):
        if not waiting:
            break
        choices = Choices(waiting.popleft())
        try:
            value = parse(choices)
            found.setdefault(value, tuple(choices.met.values()))
        except Unread as error:
            errors.append(error)
        except RecursionError:
            raise Unread("it is nested too deeply") from None
        fixed = dict(choices.fixed)
        for key, choice in choices.met.items():
            if key not in fixed:
                waiting += ({**fixed, key: n} for n in range(1, len(choice.options)))
                fixed[key] = 0
    if not found:
        raise errors[0]
    return [Reading(value, made + (_TOO_MANY,) * bool(waiting)) for value, made in found.items()]
