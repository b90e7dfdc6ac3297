"""What is known of a manuscript's names: from declarations, and from how the text uses them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp

from apqsym.manuscript.formula import spellings
from apqsym.manuscript.formula.pieces import Piece, Pieces, split, tex_of, walk, written

INDEX_LETTERS = frozenset((*"ijklmn", "ell"))
DIFFERENTIALS = ("d", r"\mathrm{d}")
_SIZES = frozenset("KMN")
_WORDS = ("in", "min", "lim", "lin", "kin", "nil")


@dataclass
class Usage:
    """How names are used. A name is its letter with any accent, unless a field says otherwise."""

    called: set[str] = field(default_factory=set)  # before a bracket that can only be a call
    bare: set[str] = field(default_factory=set)  # with no bracket after it; these have scripts too
    indices: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    paired: set[str] = field(default_factory=set)  # with two indices, as p_{ij}
    raised: set[str] = field(default_factory=set)  # with an index above, as W^{(k)}
    matrices: set[str] = field(default_factory=set)
    unscripted: set[str] = field(default_factory=set)  # called with no superscript; in full
    has_imaginary_unit: bool = False  # i stands in an exponent, where nothing is summed over it

    def note(self, pieces: Pieces, every_index: bool = True) -> None:
        """Learn from a formula. Without `every_index`, b_k is one name unless k varies."""
        summed = {
            letter.text
            for row in _rows(pieces)
            for n, piece in enumerate(row)
            if piece.among((r"\sum", r"\prod")) or piece.text in ("lim", "max", "min", "sup")
            for script in row[n + 1 : n + 3]
            if script.is_script
            for letter in script.inside
            if letter.kind == "name"
        }
        counters = summed | INDEX_LETTERS if every_index else summed
        exponents = (x.inside for x in walk(pieces) if x.text == "^" and len(x.inside) > 1)
        self.has_imaginary_unit |= "i" not in summed and any(
            x.text == "i" for exponent in exponents for x in exponent
        )
        is_formula = any(x.among({*spellings.SIGNS, *spellings.OPERATORS}) for x in pieces)
        for row in _rows(pieces):
            for n, piece in enumerate(row):
                if piece.kind == "name":
                    self._note_name(row, n, counters, is_formula)

    def _note_name(self, row: Pieces, start: int, counters: set[str], is_formula: bool) -> None:
        stem, end = row[start].text, start + 1
        while end < len(row) and row[end].is_script:
            end += 1
        scripts = row[start + 1 : end]
        for script in scripts:
            if script.text == "_":
                self._note_subscript(stem, script.inside, counters)
            elif len(above := script.inside) == 1 and above[0].text == "(":
                inside = above[0].inside
                if len(inside) == 1 and inside[0].text in counters and stem != "e":
                    self.raised.add(stem)
            elif written(above) in (r"\top", r"\mathrm{T}"):
                self.matrices.add(family(stem, scripts))
        if end < len(row) and row[end].text == "(" and row[end].kind == "brackets":
            is_power = any(x.text == "^" and x.inside[:1] and _is_power(x.inside) for x in scripts)
            if is_lone(row[end].inside) and not is_power:
                self.called.add(family(stem, scripts))
                if not any(x.text == "^" for x in scripts):
                    below = [label(x.inside) for x in scripts if x.text == "_"]
                    self.unscripted.add(spelling(stem, below))
        elif is_formula:
            self.bare.add(family(stem, scripts))

    def _note_subscript(self, stem: str, subscript: Pieces, counters: set[str]) -> None:
        items = split(subscript, ",")
        for item in items:
            letters = {x.text for x in item if x.kind == "name"}
            is_sum = any(x.among("+-") for x in item[1:]) and any(map(str.islower, letters))
            if is_sum or (len(item) == 1 and letters & counters):
                self.indices[stem] |= letters
            elif is_run_of_indices(item, counters):
                self.indices[stem] |= letters
                self.paired.add(stem)

    def is_index(self, stem: str, letter: str) -> bool:
        """Whether a letter or a number under a name is an index, and not part of the name."""
        if stem not in self.indices:
            return False
        return letter.isdigit() or letter in self.indices[stem] | INDEX_LETTERS | _SIZES


@dataclass
class Vocabulary:
    """All that the parser is told. Names are spelt as `Name.spelling` spells them."""

    usage: Usage = field(default_factory=Usage)
    functions: frozenset[str] = frozenset()
    symbols: frozenset[str] = frozenset()
    is_complete: bool = False  # no other name is a function
    starts: dict[str, sp.Expr] = field(default_factory=dict)  # the least value of an index


def family(stem: str, scripts: Sequence[Piece]) -> str:
    """What p_1 and p_n have in common, and p has not."""
    return stem + "_" * any(script.text == "_" for script in scripts)


def is_lone(inside: Pieces) -> bool:
    """Whether nobody would put this in brackets unless it were the arguments of a function."""
    if any(x.among(",;") for x in inside):
        return True
    is_atom = bool(inside) and inside[0].kind in ("name", "number")
    return (is_atom and all(x.among("_") for x in inside[1:])) or written(inside) == r"\infty"


def is_run_of_indices(item: Pieces, counters: set[str] | frozenset[str]) -> bool:
    """Whether a subscript such as ij or 0j is several indices without commas."""
    if not 1 < len(item) < 4 or "".join(x.text for x in item) in _WORDS:
        return False
    letters = [x.text for x in item if x.kind != "number"]
    is_multiple = item[0].kind == "number" and item[0].text not in ("0", "1")
    return bool(letters) and not is_multiple and all(x in counters for x in letters)


def spelling(stem: str, below: Sequence[str], above: Sequence[str] = (), primes: int = 0) -> str:
    """A name as SymPy's users would write it, such as `lambda_1`; or else as LaTeX."""
    plain = [re.sub(r"^\\(?=[A-Za-z]+$)", "", x) for x in below]
    if stem.isalpha() and not above and len(below) < 2 and all(map(str.isalnum, plain)):
        return "_".join([stem, *plain]) + "'" * primes
    scripts = ((mark, ",".join(items)) for mark, items in (("_", below), ("^", above)))
    text = tex_of(stem) + "".join(f"{mark}{{{items}}}" for mark, items in scripts if items)
    return text + "'" * primes


def label(item: Pieces) -> str:
    """A script as part of a name. Its font is no part of it."""
    return re.sub(r"\\(?:mathrm|text)\{ *([^{}]*?) *\}", r"\1", written(item))


def _is_power(above: Pieces) -> bool:
    return above[0].kind in ("name", "number")


def _rows(pieces: Pieces) -> list[Pieces]:
    return [pieces, *(part for piece in walk(pieces) for part in piece.parts)]
