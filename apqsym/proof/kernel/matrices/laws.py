"""All that the kernel believes about matrices, as forms that vanish, and how to use them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import comb
from typing import NamedTuple

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.forms.atoms import integer
from apqsym.proof.kernel.matrices.reading import Reader
from apqsym.proof.kernel.matrices.words import Form, Letter, Word


def laws(reader: Reader) -> list[Form]:
    """What holds of the letters that have values. A law may bring further letters."""
    found: dict[Letter, list[Form]] = {}
    while new := [letter for letter in reader.valued if letter not in found]:
        found |= {letter: list(_of_letter(reader, letter)) for letter in new}
    return [*(law for own in found.values() for law in own), *_of_exponents(list(found))]


def _of_letter(reader: Reader, letter: Letter) -> Iterator[Form]:
    own, one, base = Form.of(letter), Form.identity(letter.columns), letter.base
    if letter.kind == "ones" and letter.rows != 1:
        yield own.transposed * own - one * letter.rows
    elif letter.kind == "inverse":
        yield from (base * own - one, own * base - one)
    elif letter.kind in ("sum", "integral"):  # the change in t**m P**t, or in t**m exp(t P)
        m, length = integer(letter.numbers[0]) or 0, letter.numbers[1:]
        constant = reader.context.ring.constant
        lower = [reader.applied(letter.kind, base, constant(j), *length) for j in range(m + 1)]
        if letter.kind == "sum":
            change = base * sum((x * comb(m, j) for j, x in enumerate(lower)), own * 0) - own
            ends = [reader.applied("power", base, n) * n**m for n in length]
        else:
            change = base * own + lower[m - 1] * m
            ends = [reader.applied("exp", base * n) * n**m for n in length]
        yield from (sum(ends, one * -int(m == 0)) - change, base * own - own * base)
        for other in [x for x in reader.valued if x.kind == "sum" and x[:2] == letter[:2]]:
            if length and other.numbers == (letter.numbers[0], length[0] + 1):  # one term more
                yield Form.of(other) - own - ends[0]


def _of_exponents(letters: list[Letter]) -> Iterator[Form]:
    """Two products of powers of one matrix are equal if their exponents add up alike."""
    for base in dict.fromkeys(letter.base for letter in letters if letter.kind == "power"):
        own = [letter for letter in letters if letter[:2] == ("power", base)]
        words = [word for length in range(3) for word in product(own, repeat=length)]
        one, zero = Form.identity(base.rows), base.rows.ring.zero
        for pair in combinations(words, 2):
            first, second = (sum((x.numbers[0] for x in word), zero) for word in pair)
            if (gap := integer(first - second)) is not None and abs(gap) < 9:
                high, low = pair if gap >= 0 else pair[::-1]
                yield one.between(high, ()) - (base ** abs(gap)).between(low, ())


class Combined(NamedTuple):
    """A sum of terms (weight, left word, number of a form that vanishes, right word)."""

    terms: Sequence[tuple[Fraction, Word, int, Word]]


class Transposed(NamedTuple):
    number: int


class Carried(NamedTuple):
    """From A X = X B follows f(A) X = X f(B), where f is the function that a letter applies."""

    number: int
    function: Letter
    a: Form
    x: Form
    b: Form


class Added(NamedTuple):
    """From A B = B A follows exp(A) exp(B) = exp(A + B); or, given n >= 0, A**n B**n = (A B)**n."""

    number: int
    a: Form
    b: Form
    exponent: tuple[Fraction, ...] = ()


Step = Combined | Transposed | Carried | Added


def concluded(reader: Reader, zeros: Sequence[Form], step: Step) -> Form:
    """The form that vanishes by one step from some that do. Raises if the step is not valid."""
    context, trial = reader.context, replace(reader, valued={})
    if isinstance(step, Transposed):
        return zeros[step.number].transposed
    if isinstance(step, Combined):
        first, *rest = (zeros[n].between(u, v) * weight for weight, u, n, v in step.terms)
        _require(_are_numbers(reader, *(term[0] for term in step.terms)))
        return sum(rest, first)
    a, b = step.a, step.b
    if isinstance(step, Added):
        premise, n = a * b - b * a, step.exponent[:1]
        _require(_are_numbers(reader, *n) and all(map(context.is_nonnegative, n)))
        kind, both = ("power", a * b) if n else ("exp", a + b)
        first, second, whole = (trial.applied(kind, x, *n) for x in (a, b, both))
        found = first * second - whole
    else:
        (kind, _, numbers, *_), x = step.function, step.x
        _require(step.function in reader.valued and kind != "ones")
        premise = a * x - x * b
        found = trial.applied(kind, a, *numbers) * x - x * trial.applied(kind, b, *numbers)
        is_total = kind == "exp" or len(numbers) == 2
        is_total |= kind == "power" and context.is_nonnegative(numbers[0])
        _require(is_total or all(f in reader.valued for f in trial.valued))
    weights = (weight for form in (a, b, found) for _, weight in form.terms)
    _require(not premise.terms or premise == zeros[step.number])
    _require(_are_numbers(reader, *weights))
    return found


def _are_numbers(reader: Reader, *values: Fraction) -> bool:
    return all(reader.context.owns(x) and reader.context.is_defined(x) for x in values)


def _require(is_valid: bool) -> None:
    if not is_valid:
        raise UnsupportedError("a step of a certificate is not valid")
