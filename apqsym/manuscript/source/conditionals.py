r"""``\iffalse``, ``\ifx``, ``\ifthenelse`` and the other commands that choose between texts.

Where only TeX could know the outcome, prose is read in both branches. In a formula the command
stays, so that the formula is reported as unread.
"""

import operator
import re
from collections.abc import Callable

from apqsym.manuscript.source.expander import Expander, Primitive
from apqsym.manuscript.source.items import Token
from apqsym.manuscript.source.macros import NO_VALUE, TRUE, Macro
from apqsym.manuscript.source.scanner import SPACE, Scanner
from apqsym.manuscript.source.stream import Stream, texts, word

Test = Callable[[Expander, Token], bool | None]

_COMPARISON = re.compile(r"(-?[0-9]{1,10}) ?([<=>]) ?(-?[0-9]{1,10})")
_OPERATORS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}


def _same_meaning(expander: Expander, use: Token) -> bool:
    meanings = expander.meanings
    names = [token.text for token in (expander.stream.take(), expander.stream.take()) if token]
    if len(names) < 2:
        return False
    for name, other in (names, names[::-1]):
        # \csname makes \relax of a name that has no meaning.
        asks = "undefined" in other.lower() or (other == r"\relax" and not expander.in_formula)
        if asks and name[0] == "\\":
            return not meanings.by_author(name) or meanings.table[name] == name
    first, second = (meanings.table.get(name, name) for name in names)
    return first == second


def _same_character(expander: Expander, use: Token) -> bool | None:
    r"""The idiom that asks whether an argument is empty: ``\if\relax\detokenize{#1}\relax``."""
    stream = expander.stream
    first = stream.token(use)
    if stream.accept(r"\detokenize"):
        if stream.argument(use):
            return False
        return stream.token(use).text == first.text
    second = stream.token(use)
    if len(first.text) == len(second.text) == 1 or first.text == second.text:
        return first.text == second.text
    stream.push([first, second])
    return None


def _compared(text: str) -> bool | None:
    match = _COMPARISON.fullmatch(text)
    return bool(_OPERATORS[match[2]](int(match[1]), int(match[3]))) if match else None


def _numbers(expander: Expander, use: Token) -> bool | None:
    stream, text = expander.stream, ""
    while token := stream.take():
        meaning = expander.meanings.table.get(token.text)
        part = "".join(map(str, meaning.body)) if isinstance(meaning, Macro) else token.text
        is_complete = _compared(text) is not None
        if not re.fullmatch("[0-9]+" if is_complete else "[-0-9<=> ]+", part) or len(text) > 30:
            stream.push([token] * (token.text != SPACE))
            break
        text += part
    return _compared(text.strip())


def _is_defined(expander: Expander, use: Token) -> bool:
    if use.text == r"\ifcsname":
        name = "\\" + word(expander.expanded(expander.stream.delimited(use, (r"\endcsname",))))
    else:
        name = expander.stream.token(use).text
    return expander.meanings.by_author(name)


def _unknown(expander: Expander, use: Token) -> None:
    return None


_TESTS: dict[str, Test] = {
    r"\iftrue": lambda expander, use: True,
    r"\iffalse": lambda expander, use: False,
    r"\ifmmode": lambda expander, use: expander.in_formula,
    r"\ifx": _same_meaning,
    r"\if": _same_character,
    r"\ifnum": _numbers,
    r"\ifdefined": _is_defined,
    r"\ifcsname": _is_defined,
}


def _opens(expander: Expander, name: str, following: str) -> bool:
    r"""Whether a command needs a ``\fi``. One from a package does not if a brace follows it."""
    meaning = expander.meanings.table.get(name, name)
    if not isinstance(meaning, str) or not meaning.startswith(r"\if"):
        return False
    return meaning in _TESTS or not (meaning == r"\iff" or following == "{" or meaning in _CHOICES)


def _pass_branch(expander: Expander, use: Token, *, to_else: bool) -> bool:
    r"""Go past the next ``\fi``, or ``\else`` if that comes first. Say whether it did."""
    depth = 0

    def is_end(tokens: list[Token]) -> bool:
        nonlocal depth
        text, before = tokens[-1].text, texts(tokens[-3:-1])
        # A command is judged one token late, when what follows it is known.
        if before and before[-1][0] == "\\" and before[0] != r"\newif":
            depth += _opens(expander, before[-1], text)
        depth -= text == r"\fi"
        return depth < 0 or (to_else and depth == 0 and text == r"\else")

    return expander.stream.scan(is_end, use, rf"{use.text} has no \fi")[-1].text == r"\else"


def _if(expander: Expander, use: Token, *, negated: bool = False) -> Token | None:
    if use.text not in _TESTS and not _opens(expander, use.text, expander.stream.peek()):
        return use
    outcome = _TESTS.get(use.text, _unknown)(expander, use)
    if outcome is None:
        expander.conditions.append(False)
        return use
    if outcome != negated or _pass_branch(expander, use, to_else=True):
        expander.conditions.append(True)
    return None


def _unless(expander: Expander, use: Token) -> Token | None:
    test = expander.stream.token(use)
    meaning = expander.meanings.table.get(test.text)
    return _if(
        expander, test._replace(text=meaning) if isinstance(meaning, str) else test, negated=True
    )


def _else(expander: Expander, use: Token) -> None:
    if expander.conditions and expander.conditions[-1]:
        expander.conditions.pop()
        _pass_branch(expander, use, to_else=False)


def _fi(expander: Expander, use: Token) -> None:
    del expander.conditions[-1:]


def _new_if(expander: Expander, use: Token) -> None:
    stream = expander.stream
    name = stream.token(use).text[3:] if use.text == r"\newif" else expander.name(use)
    expander.define(rf"\if{name}", r"\iffalse")
    for value in ("true", "false"):
        expander.define(f"\\{name}{value}", Macro((r"\let", rf"\if{name}", rf"\if{value}")))


def _flag(expander: Expander, use: Token) -> bool | None:
    meaning = expander.meanings.table.get(rf"\if{expander.name(use)}")
    return {r"\iftrue": True, r"\iffalse": False}.get(str(meaning))


def _is_empty(expander: Expander, use: Token) -> bool:
    return not word(expander.stream.argument(use))


def _ifthen_test(expander: Expander, use: Token) -> bool | None:
    tokens = expander.stream.argument(use)
    test = Stream(Scanner(""), pending=tokens[::-1])
    negated = bool(test.accept(r"\NOT") or test.accept(r"\not"))
    outcome: bool | None
    if test.accept(r"\equal"):
        first, second = (word(expander.expanded(test.argument(use))) for _ in range(2))
        outcome = first == second
    elif test.accept(r"\isempty"):
        outcome = not test.argument(use)
    elif test.accept(r"\boolean"):
        meaning = expander.meanings.table.get(rf"\if{word(test.argument(use))}")
        outcome = {r"\iftrue": True, r"\iffalse": False}.get(str(meaning))
    else:
        return _compared(word(expander.expanded(tokens)))
    return None if outcome is None or test.peek() else outcome != negated


def _is(text: str, *, negated: bool = False) -> Test:
    return lambda expander, use: (word(expander.stream.argument(use)) == text) != negated


#: Tests that are followed by their branches, as arguments.
_CHOICES: dict[str, Test] = {
    r"\ifthenelse": _ifthen_test,
    **dict.fromkeys([r"\ifstrempty", r"\ifblank", r"\@ifmtarg"], _is_empty),
    **dict.fromkeys([r"\iftoggle", r"\ifbool"], _flag),
    r"\@ifundefined": lambda expander, use: (
        not expander.meanings.by_author("\\" + expander.name(use))
    ),
    **{
        rf"\If{name}{branches}": test
        for name, test in {
            "Boolean": _is(TRUE),
            "NoValue": _is(NO_VALUE),
            "Value": _is(NO_VALUE, negated=True),
            "Blank": _is_empty,
        }.items()
        for branches in ("T", "F", "TF")
    },
}


def _choose(expander: Expander, use: Token) -> Token | None:
    stream, outcome = expander.stream, _CHOICES[use.text](expander, use)
    branches = re.search("T?F?$", use.text)
    given = {name: stream.argument(use) for name in (branches and branches[0]) or "TF"}
    if outcome is None:
        stream.push([token for branch in given.values() for token in branch])
        return use
    stream.push(given.get("T" if outcome else "F", []))
    return None


def _look_ahead(expander: Expander, use: Token) -> None:
    stream = expander.stream
    wanted = "*" if use.text == r"\@ifstar" else word(stream.argument(use))
    found, otherwise = stream.argument(use), stream.argument(use)
    is_found = stream.accept("*") if use.text == r"\@ifstar" else stream.peek() == wanted
    stream.push(found if is_found else otherwise)


CONDITIONALS: dict[str, Primitive] = {
    **dict.fromkeys([*_TESTS, r"\if..."], _if),
    **dict.fromkeys(_CHOICES, _choose),
    **dict.fromkeys([r"\@ifstar", r"\@ifnextchar"], _look_ahead),
    **dict.fromkeys([r"\newif", r"\newboolean", r"\newbool", r"\newtoggle"], _new_if),
    r"\unless": _unless,
    r"\else": _else,
    r"\fi": _fi,
}
