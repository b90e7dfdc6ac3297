"""What is in force at a place in the manuscript, where it was said, and how long it lasts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any

from apqsym.manuscript.judging.question import Definition, Fact, Given

_MOST_OF_A_NAME, _MOST_INFERRED, _MOST_IN_ALL = 6, 8, 60
_FURTHEST_BACK = 300


@dataclass(frozen=True)
class Unreadable:
    """Something was said of these names that could not be read."""

    names: frozenset[str]


@dataclass(eq=False)
class Entry:
    """One thing that is in force."""

    given: Given | Unreadable
    file: str
    line: int
    scope: object  # it lasts until this is closed
    number: int
    is_declared: bool = False
    section: object = None  # in which it was said
    passage: object = None  # the paragraph, or the example or proof
    hidden_by: list[Entry] = field(default_factory=list)
    is_closed: bool = False
    names: set[str] = field(default_factory=set)  # under which it is filed


class Context:
    """Entries by name, so that finding those which bear on a link takes no longer as they grow."""

    lasting = "document"  # the scope that never closes

    def __init__(self) -> None:
        self._by_name: defaultdict[str, dict[Entry, None]] = defaultdict(dict)
        self._by_scope: defaultdict[object, list[Entry]] = defaultdict(list)
        self._numbers = count()
        self._meanings: defaultdict[object, dict[object, object]] = defaultdict(dict)

    def add(
        self,
        given: Given | Unreadable,
        place: tuple[str, int],
        scope: object,
        is_declared: bool = False,
        section: object = None,
        passage: object = None,
    ) -> None:
        entry = Entry(given, *place, scope, next(self._numbers), is_declared, section, passage)
        self._by_scope[scope].append(entry)
        if isinstance(given, Definition) and passage is not None:
            self._meanings[_head(given)][given.value] = place
        for name in _keys(given):
            for older in self.about(name):
                if _supersedes(entry, older):
                    older.hidden_by.append(entry)
                    if scope in (older.scope, self.lasting):
                        del self._by_name[name][older]
            self._file(entry, [name])
        # If rho is lambda/mu, then rho < 1 bears on lambda and mu, whichever was said first.
        if isinstance(given, Fact):
            self._file(entry, self._underlying(given.names, entry))
        elif isinstance(given, Definition):
            for fact in [x for name in given.subjects for x in self.about(name)]:
                if isinstance(fact.given, Fact):
                    self._file(fact, self._underlying(given.names, fact))

    def _file(self, entry: Entry, names: Iterable[str]) -> None:
        for name in names:
            entry.names.add(name)
            self._by_name[name][entry] = None

    def _underlying(self, names: frozenset[str], fact: Entry) -> set[str]:
        """Some names, and those that their definitions rest on."""
        if not fact.is_declared and getattr(fact.given, "is_equation", False):
            return set()
        found = self.bearing_on(names, lambda x: not isinstance(x.given, Definition))
        return set(names).union(*(x.given.names for x in found))

    def close(self, scope: object) -> None:
        for entry in self._by_scope.pop(scope, ()):
            self.withdraw(entry)

    def withdraw(self, entry: Entry) -> None:
        entry.is_closed = True
        for name in entry.names:
            self._by_name[name].pop(entry, None)

    def has_changed(self, definition: Definition) -> bool:
        """Whether its name has been given a meaning in more than one place."""
        places = islice(self._meanings[_head(definition)].values(), 3)
        return len(set(places)) > 1

    def of_scope(self, scope: object) -> list[Entry]:
        return self._by_scope.get(scope, [])

    def about(self, name: str) -> list[Entry]:
        """What is still in force of a name, newest first."""
        found: list[Entry] = []
        definitions = inferred = 0
        for entry in islice(reversed(self._by_name.get(name, {})), _FURTHEST_BACK):
            if entry.hidden_by and not all(x.is_closed for x in entry.hidden_by):
                continue
            is_definition = isinstance(entry.given, Definition)
            definitions += is_definition
            inferred += not is_definition and not entry.is_declared
            is_spare = definitions > _MOST_OF_A_NAME if is_definition else inferred > _MOST_INFERRED
            if entry.is_declared or not is_spare:
                found.append(entry)
        return found

    def bearing_on(self, names: Iterable[str], skip: Callable[[Entry], bool]) -> list[Entry]:
        """The entries that speak of some names, or of the names in those; oldest first."""
        waiting = sorted(names)
        seen, found = set(waiting), dict[Entry, None]()
        while waiting:
            for entry in self.about(waiting.pop(0)):
                is_wanted = entry.is_declared or len(found) < _MOST_IN_ALL
                if entry in found or skip(entry) or not is_wanted:
                    continue
                found[entry] = None
                given = entry.given
                is_aside = isinstance(given, Fact) and not given.is_firm and given.is_equation
                if not is_aside and not isinstance(given, Unreadable):
                    waiting += sorted(given.names - seen)
                    seen |= given.names
        return sorted(found, key=lambda x: x.number)


def _head(definition: Definition) -> object:
    return definition.subjects if definition.parameters else definition.target


def _keys(given: Given | Unreadable) -> frozenset[str]:
    return given.subjects if isinstance(given, Definition) else given.names or frozenset([""])


def _supersedes(newer: Entry, older: Entry) -> bool:
    new, old = newer.given, older.given
    if isinstance(new, Definition) and isinstance(old, Unreadable):
        return old.names == new.subjects and bool(new.target.is_Symbol or new.parameters)
    if isinstance(new, Definition) and isinstance(old, Definition):
        is_general = bool(new.parameters) and new.subjects == old.subjects
        is_whole = not new.value.has(new.target)  # it does not fall back on the older one
        is_same = new.target == old.target or (
            is_general
            and len(new.target.args) == len(new.parameters) + new.target.is_Indexed
            and not old.is_firm
        )
        return is_same and is_whole and (new.is_firm or not old.is_firm)
    if isinstance(new, Unreadable) and isinstance(old, Definition):
        return new.names == old.subjects and not old.is_firm
    if isinstance(new, Fact) and isinstance(old, Fact) and not old.is_firm:
        return new == old or (new.names == old.names and _is_other_case(new.claim, old.claim))
    return False


def _is_other_case(new: Any, old: Any) -> bool:
    """Whether one inequality takes the place of another, as x > 1 does of x < 1."""
    if not (hasattr(new, "gts") and hasattr(old, "gts")):
        return False
    ends = (new.lts, old.gts), (old.lts, new.gts)
    return not any(low.is_Number and high.is_Number and low < high for low, high in ends)
