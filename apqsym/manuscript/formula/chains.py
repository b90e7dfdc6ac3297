"""A display as chains such as a = b = c, each with the conditions that are written beside it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from apqsym.manuscript.formula import spellings
from apqsym.manuscript.formula.pieces import Piece, Pieces, split, without
from apqsym.manuscript.formula.shaping import shaped
from apqsym.manuscript.formula.vocabulary import INDEX_LETTERS
from apqsym.manuscript.source import Formula, Token

_GAPS = ("&", r"\quad")
_JOINTS = {*spellings.OPERATORS, *spellings.SIGNS}
_CONSEQUENCES = (r"\implies", r"\iff")
_CONDITIONAL = {"for", "if", "when", "whenever", "provided", "given", "otherwise", "else"}
_HARMLESS = {*spellings.JOINING_WORDS, *_CONDITIONAL, "each", "every", "any", "that", "i", "e"}


@dataclass
class Chain:
    """Expressions with a relation sign between each two."""

    sides: list[list[Piece]]
    signs: list[Piece] = field(default_factory=list)
    conditions: list[Pieces] = field(default_factory=list)
    doubt: str = ""  # what stands beside it that may change its meaning
    is_condition: bool = False  # it only says which values a name takes
    is_aside: bool = False  # it follows another on its line, as after "where"
    is_premise: bool = False  # something is said to follow from it

    def extend(self, pieces: list[Piece]) -> None:
        for piece in pieces:
            last = self.sides[-1]
            if not piece.among(spellings.SIGNS):
                is_repeated = piece is pieces[0] and last and piece.among(("+", "-", r"\cdot"))
                if not (is_repeated and last[-1].text == piece.text):
                    last.append(piece)
            elif len(last) == 1 and last[0].text == r"\dots" and self._repeats(piece):
                last.clear()  # a = ... = b claims that a = b
            elif last or not self._repeats(piece):
                self.signs.append(piece)
                self.sides.append([])

    def _repeats(self, sign: Piece) -> bool:
        return bool(self.signs) and self.signs[-1].text == sign.text

    @property
    def pieces(self) -> Pieces:
        between = zip(self.signs, self.sides[1:], strict=True)
        return (*self.sides[0], *(x for sign, side in between for x in (sign, *side)))


@dataclass
class _Clause:
    """A stretch of a line between commas, words or gaps."""

    pieces: list[Piece] = field(default_factory=list)
    lead: str = ""  # the words or the sign before it
    column: int = 0
    doubt: str = ""
    has_head: bool = False  # something stands before its first &

    @property
    def signs(self) -> list[str]:
        return [x.text for x in self.pieces if x.among(spellings.SIGNS)]

    @property
    def words(self) -> set[str]:
        return set(re.findall(r"[^\W\d]+", self.lead.lower()))


def pieces_of(formula: Formula) -> Pieces:
    """The rows as one run of pieces, since a bracket may open on one row and close on another."""
    tokens: list[Token] = []
    for row in formula.rows:
        tokens += [*row.tokens, Token(r"\\", formula.file, formula.line)]
    return shaped(tokens[:-1])


def chains_of(pieces: Pieces) -> list[Chain]:
    """The chains in a formula, in the order in which they begin."""
    layout = _Layout()
    for line in split(pieces, r"\\"):
        if clauses := _merged(_clauses(line)):
            layout.add(clauses)
    return [chain for chain in layout.chains if chain.signs or chain.is_condition]


class _Layout:
    """Puts each clause where it belongs: in a new chain, an old one, or among conditions."""

    def __init__(self) -> None:
        self.chains: list[Chain] = []
        self._columns: dict[int, Chain] = {}  # what a line that opens with = carries on
        self._recent: list[Chain] = []  # what a condition would apply to
        self._case_of: Chain | None = None  # the chain whose last line had an "if"

    def add(self, clauses: list[_Clause]) -> None:
        waiting: list[Pieces] = []
        is_fresh, case_of, self._case_of = True, self._case_of, None
        for n, clause in enumerate(clauses):
            if clause.words - _HARMLESS - {"implies"} or clause.words & {"otherwise", "else"}:
                for chain in self._recent:
                    chain.doubt = chain.doubt or f'the words "{clause.lead.strip(", ")}"'
            if not clause.pieces:
                continue
            if self._is_condition(clause, is_first=n == 0):
                if (n == 0 and any(x.signs == ["="] for x in clauses[1:])) or not self._recent:
                    waiting.append(tuple(clause.pieces))
                    continue
                for chain in self._recent:
                    chain.conditions.append(tuple(clause.pieces))
                is_fresh, self._case_of = True, self._recent[-1]
                continue
            is_case = any(
                self._is_condition(x, False) or "otherwise" in x.words for x in clauses[1:]
            )
            chain = self._chain_for(clause, n, case_of if is_case else None)
            chain.conditions += waiting
            chain.doubt = chain.doubt or clause.doubt
            self._recent = [chain] if is_fresh else [*self._recent, chain]
            is_fresh = False
        if waiting and is_fresh:
            self.chains += [Chain([list(row)], is_condition=True) for row in waiting]

    def _is_condition(self, clause: _Clause, is_first: bool) -> bool:
        pieces, signs = clause.pieces, clause.signs
        if not pieces or pieces[0].among(spellings.SIGNS) or "implies" in clause.words:
            return False
        is_list = any(x.among(",") for x in pieces) and bool(signs)
        is_bracketed = len(pieces) == 1 and any(x.among(spellings.SIGNS) for x in pieces[0].inside)
        if is_list or signs == [r"\in"] or (is_bracketed and pieces[0].text == "("):
            return True
        if clause.words & _CONDITIONAL:
            return bool(signs) or not is_first
        if is_first or not signs or not self._recent:
            return False
        is_index = len(pieces) == 3 and pieces[0].text in INDEX_LETTERS
        is_short = len(pieces) <= 7 or any(x.text == "=" for x in self._recent[-1].signs)
        return is_index or (is_short and set(signs) <= {"<", ">", r"\le", r"\ge", r"\ne"})

    def _chain_for(self, clause: _Clause, place: int, case_of: Chain | None) -> Chain:
        first, old = clause.pieces[0], self._columns.get(clause.column, self._columns.get(0))
        is_cut = old is not None and (not old.sides[-1] or old.sides[-1][-1].among(_JOINTS))
        is_carried = first.among(spellings.OPERATORS) and not (clause.has_head and clause.signs)
        is_unmarked = not clause.signs and not clause.lead.strip(",")
        if old is not None and old is case_of and first.among(spellings.SIGNS):
            chain = Chain([list(old.sides[max(len(old.sides) - 2, 0)])])  # another case of it
            self.chains.append(chain)
        elif (
            old is not None
            and "implies" not in clause.words
            and (
                first.among(spellings.SIGNS)
                or (place == 0 and (is_cut or is_carried or is_unmarked))
            )
        ):
            chain = old
            if not (is_cut or first.among(_JOINTS)):
                chain.doubt = chain.doubt or "a line that begins with no sign"
        else:
            is_given = bool(clause.words & {"where", "with", "as", "since", "because", "using"})
            chain = Chain(
                [[]], is_aside=is_given or (place > 0 and clause.lead == "," and not clause.column)
            )
            if "implies" in clause.words:
                for premise in self._recent:
                    premise.is_premise = True
            self.chains.append(chain)
        chain.extend(clause.pieces)
        is_beside = place > 0 and clause.column == 0 and "implies" not in clause.words
        if place == 0 and chain is not old:
            self._columns.clear()
        if not (is_beside and 0 in self._columns):
            self._columns[clause.column] = chain
        return chain


def _clauses(line: Pieces) -> list[_Clause]:
    clauses, ampersands = [_Clause()], 0

    def begin(lead: str) -> None:
        if clauses[-1].pieces:
            clauses.append(_Clause())
        clauses[-1].lead += lead
        clauses[-1].column = ampersands // 2

    for n, piece in enumerate(line):
        clause = clauses[-1]
        ahead = without(line[n + 1 : n + 60], *_GAPS)
        is_pending = bool(clause.pieces) and clause.pieces[-1].among(_JOINTS)
        if piece.among(_GAPS):
            ampersands += piece.text == "&"
            if not clause.pieces:
                clause.column = ampersands // 2 if len(clauses) > 1 or ampersands > 2 else 0
            elif ahead and not is_pending and _parts_clauses(clause, line[n:], ahead):
                begin("")
            elif ahead and not is_pending and not ahead[0].among({*_JOINTS, *",.;"}):
                is_prose = ahead[0].kind == "words" or ahead[0].among((r"\forall", *_CONSEQUENCES))
                clause.doubt = clause.doubt if is_prose else "a gap within it"
            clause.has_head |= piece.text == "&" and ampersands == 1 and bool(clause.pieces)
        elif piece.among(",;.:?"):
            begin("," if piece.text == "," else " ")
        elif piece.among(_CONSEQUENCES):
            begin(" implies ")
        elif piece.among((r"\forall",)):
            begin(" for ")
        elif (
            piece.kind == "words" and not is_pending and not _is_term(piece, clause, ahead)
        ) or _is_unit(piece, clause):
            begin(f" {piece.text} ")
        else:
            clause.pieces.append(piece)
    return clauses


def _parts_clauses(clause: _Clause, rest: Pieces, ahead: Pieces) -> bool:
    """Whether a gap ends a clause, and does not merely align it."""
    if not clause.signs:
        return False
    if ahead[0].among(spellings.SIGNS):
        return len(rest) > 1 and rest[0].text == rest[1].text == "&"
    cells = split(rest[1:], "&")
    if ahead[0].among(spellings.OPERATORS):
        return rest[0].text == "&" and len(cells) > 1 and any(x.among("=") for x in cells[1][:1])
    if ahead[0].kind == "name" and _is_word(ahead[0]):
        return True
    is_remark = any(x.among(spellings.SIGNS) or x.kind == "words" for x in ahead[0].inside)
    return (is_remark and ahead[0].text == "(") or any(x.among(spellings.SIGNS) for x in ahead)


def _is_term(words: Piece, clause: _Clause, ahead: Pieces) -> bool:
    """Whether words stand for a quantity, as in "mean wait = ...", and join nothing."""
    is_joining = set(re.findall(r"\w+", words.text.lower())[-1:]) <= _HARMLESS
    return bool(ahead) and ahead[0].among(_JOINTS) and not is_joining


def _is_unit(piece: Piece, clause: _Clause) -> bool:
    is_after_number = bool(clause.pieces) and clause.pieces[-1].kind == "number"
    return is_after_number and piece.token.text.startswith(r"\text") and _is_word(piece)


def _is_word(piece: Piece) -> bool:
    is_known = piece.text in (*spellings.FUNCTION_WORDS, *spellings.STATISTICS)
    is_spelt = piece.token.text != f"\\{piece.text}" and len(piece.text) > 2
    return piece.kind == "name" and piece.text.isalpha() and is_spelt and not is_known


def _merged(clauses: list[_Clause]) -> list[_Clause]:
    """Commas that join the values in n = 0, 1, 2 or the names in i, j > 0 part no clauses."""
    found: list[_Clause] = []
    for n, clause in enumerate(clauses):
        last = found[-1] if found else _Clause()
        following = clauses[n + 1] if n + 1 < len(clauses) else _Clause()
        is_listed = clause.lead == "," and bool(clause.pieces) and bool(last.pieces)
        is_name = len(clause.pieces) == 1 and clause.pieces[0].text in INDEX_LETTERS - {"n", "m"}
        is_bracketed = any(x.among(spellings.SIGNS) for y in clause.pieces[:1] for x in y.inside)
        is_value = not clause.signs and not (is_name and following.signs) and not is_bracketed
        if is_listed and (not last.signs or (is_value and _is_list_head(last))):
            last.pieces += [Piece("sign", ",", clause.pieces[0].token), *clause.pieces]
        elif clause.pieces or clause.words:
            found.append(clause)
    return found


def _is_list_head(clause: _Clause) -> bool:
    return clause.signs == ["="] and len(split(clause.pieces, "=")[0]) <= 3
