"""Certificates for equations between matrices, by Buchberger's completion for words.

Each form that is known to vanish becomes a rule for its longest word. Where two such words overlap,
they give a new form. That goes on until the goal reduces to zero, or the effort is spent.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from heapq import heappop, heappush
from itertools import count, product
from typing import NamedTuple

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.matrices.laws import Added, Carried, Combined, Step, Transposed, concluded
from apqsym.proof.kernel.matrices.reading import Reader
from apqsym.proof.kernel.matrices.words import Form, Letter, Word

_ROUNDS, _OVERLAPS_A_ROUND, _MOST_TERMS = 4, 150, 200
_SPARE_LETTERS = 3
Term = tuple[Fraction, Word, int, Word]


class _Rule(NamedTuple):
    word: Word
    weight: Fraction
    number: int


def steps(reader: Reader, goal: Form, zeros: Sequence[Form]) -> list[Step]:
    """Steps from the zeros, the last of which gives the goal or as much of it as was found."""
    work = _Completion(reader, goal, zeros)
    for _ in range(_ROUNDS):
        work.carry_functions()
        work.complete()
        if work.is_done:
            break
    return [*work.steps, Combined(used)] if (used := work.reduced(goal)[1]) else []


class _Completion:
    def __init__(self, reader: Reader, goal: Form, zeros: Sequence[Form]) -> None:
        self.reader, self.context, self.goal = reader, reader.context, goal
        self.zeros, self.one = list(zeros), goal.rows.ring.one
        self.steps: list[Step] = []
        self.rules: list[_Rule] = []
        self._queue: list[tuple[int, int, list[Term]]] = []
        self._ticket, self._carried = count(), set[Step]()
        lengths = (len(word) for form in (goal, *zeros) for word, _ in form.terms)
        self._longest = max(lengths, default=0) + _SPARE_LETTERS  # of an overlap
        letters = {x for form in (goal, *zeros) for x in _letters(form)}
        self._ranks = {x: n for n, x in enumerate(sorted(letters, key=_name))}
        for number in range(len(zeros)):
            self._push(0, (self.one, (), number, ()))
            if any(x.is_transposed and x.kind != "ones" for x in letters):
                self._push(0, (self.one, (), self._take(Transposed(number)), ()))
        self.complete(only_given=True)

    @property
    def is_done(self) -> bool:
        return not self.reduced(self.goal)[0].terms

    def _order(self, word: Word) -> tuple[int, list[int]]:
        return len(word), [self._ranks.setdefault(x, len(self._ranks)) for x in word]

    def _push(self, length: int, *terms: Term) -> None:
        heappush(self._queue, (length, next(self._ticket), list(terms)))

    def _take(self, step: Step) -> int:
        self.zeros.append(concluded(self.reader, self.zeros, step))
        self.steps.append(step)
        return len(self.zeros) - 1

    def reduced(self, form: Form) -> tuple[Form, list[Term]]:
        """What is left of a form, and the terms that were taken off it."""
        used: list[Term] = []
        stuck: set[Word] = set()
        while len(form.terms) < _MOST_TERMS and (
            left := [x for x in form.terms if x[0] not in stuck]
        ):
            word, weight = max(left, key=lambda term: self._order(term[0]))
            if term := next(self._rewritings(word, weight), None):
                self.context.advisor.spend()
                used.append(term)
                form -= self.zeros[term[2]].between(term[1], term[3]) * term[0]
            else:
                stuck.add(word)
        return form, used

    def _rewritings(self, word: Word, weight: Fraction) -> Iterator[Term]:
        for rule in self.rules:
            for n in range(len(word) - len(rule.word) + 1):
                is_there = word[n : n + len(rule.word)] == rule.word
                if is_there and self.context.is_defined(share := weight / rule.weight):
                    yield share, word[:n], rule.number, word[n + len(rule.word) :]

    def complete(self, only_given: bool = False) -> None:
        for _ in range(_OVERLAPS_A_ROUND):
            if not self._queue or (only_given and self._queue[0][0]):
                return
            length, _, terms = heappop(self._queue)
            if length > self._longest:
                return
            for _ in terms * length:
                self.context.advisor.spend()
            rest, used = self.reduced(concluded(self.reader, self.zeros, Combined(terms)))
            if 0 < len(rest.terms) < _MOST_TERMS:
                self._add_rule(self._take(Combined([*terms, *((-c, *x) for c, *x in used)])))  # type: ignore[list-item]
                if self.is_done:
                    return

    def _add_rule(self, number: int) -> None:
        word, weight = max(self.zeros[number].terms, key=lambda term: self._order(term[0]))
        if not word:
            return
        new = _Rule(word, weight, number)
        for old in list(self.rules):
            places = range(len(old.word) - len(word) + 1)
            is_within = any(old.word[n : n + len(word)] == word for n in places)
            if is_within and self.context.is_defined(old.weight / weight):
                self.rules.remove(old)
                self._push(0, (self.one, (), old.number, ()))
        self.rules.append(new)
        for a, b in dict.fromkeys(x for old in self.rules for x in ((old, new), (new, old))):
            for n in range(1, min(len(a.word), len(b.word))):
                if a.word[-n:] == b.word[:n]:
                    ratio = a.weight / b.weight
                    shares = (
                        (self.one, ratio)
                        if self.context.is_defined(ratio)
                        else (b.weight, a.weight)
                    )
                    first = shares[0], (), a.number, b.word[n:]
                    second = -shares[1], a.word[:-n], b.number, ()
                    self._push(len(a.word) + len(b.word) - n, first, second)

    def carry_functions(self) -> None:
        """Try each function of a matrix against each letter, and each exponential against each."""
        if self.is_done:
            return
        functions = [x for x in self.reader.valued if x.kind != "ones"]
        letters = [Form.of(x) for x in self._ranks]
        for f, x in product(functions, [*letters, *(f.base for f in functions)]):
            others = [g.base for g in functions if (g.kind, g.numbers) == (f.kind, f.numbers)]
            for side, size in enumerate(x.shape[::-1] if f.kind != "inverse" else ()):
                with suppress(UnsupportedError):
                    eigenvalue = self._eigenvalue(x * f.base if side else f.base * x, x)
                    pair = (f.base, Form.identity(size) * eigenvalue)[:: -1 if side else 1]
                    self._try(Carried(0, f, pair[0], x, pair[1]))
            for other in others:
                self._try(Carried(0, f, f.base, x, other))
        bases = [f.base for f in functions if f.kind == "exp"]
        for a, b in product(bases, repeat=2):
            if a.shape == b.shape and (a + b in bases or not (a + b).terms):
                self._try(Added(0, a, b))
        powers = [f for f in functions if f.kind == "power"]
        for f, g in product(powers, repeat=2):
            if f.rows == g.rows and f._replace(base=f.base * g.base) in powers:
                self._try(Added(0, f.base, g.base, f.numbers))
        self.complete(only_given=True)

    def _eigenvalue(self, image: Form, x: Form) -> Fraction:
        """The number by which the image may be a multiple of x."""
        found, own = dict(self.reduced(image)[0].terms), self.reduced(x)[0].terms
        word, weight = max(own, key=lambda term: self._order(term[0]), default=((), self.one))
        return found.get(word, self.one * 0) / weight

    def _try(self, step: Carried | Added) -> None:
        if step in self._carried:
            return
        with suppress(UnsupportedError, ZeroDivisionError):
            a, b = step.a, step.b
            premise = a * b - b * a if isinstance(step, Added) else a * step.x - step.x * b
            rest, used = self.reduced(premise)
            if rest.terms:
                return
            self._carried.add(step)
            number = self._take(Combined(used)) if used else 0
            self._push(0, (self.one, (), self._take(step._replace(number=number)), ()))


def _letters(form: Form) -> Iterator[Letter]:
    for letter in (letter for word, _ in form.terms for letter in word):
        yield letter
        yield from _letters(letter.base) if isinstance(letter.base, Form) else ()


def _name(letter: Letter) -> str:
    """An order that is the same in every run, with the functions last."""
    base = letter.base
    if isinstance(base, Form):
        base = sorted(f"{weight} {[*map(_name, word)]}" for word, weight in base.terms)
    return f"{isinstance(letter.base, Form):d} {letter.kind} {base} {letter.numbers} {letter[5]}"
