"""The names of symbols and functions as TeX.

A name follows SymPy's habits (``lambda_1``, ``b2``, ``W^k``, or TeX itself). Whatever fits none
of them is text, and prints as typed.
"""

import re
from dataclasses import replace
from functools import lru_cache

from apqsym.notation import alphabet
from apqsym.notation.text import escape
from apqsym.notation.tree import Command, MalformedError, Scripts, nucleus, parse, source

#: In a label, #1 stands for the first argument.
PLACEHOLDER = re.compile(r"(?<!\\)#([1-9])")

# Python reserves "lambda", so people write these instead.
_NICKNAMES = {"lam": "lambda", "lamda": "lambda", "lmbda": "lambda", "Lam": "Lambda"}
_NICKNAMES |= {"Lamda": "Lambda", "ell": "ell"}
_WORD = "[A-Za-z0-9]+"
_CONVENTIONAL = re.compile(rf"([A-Za-z]+?)([0-9]*)((?:(?:__|_|\^){_WORD})*)('*)")
_SCRIPT = re.compile(rf"(__|_|\^)({_WORD})")
_KNOWN_COMMANDS = {
    *alphabet.SYMBOLS,
    *alphabet.RELATIONS,
    *alphabet.OPERATORS,
    *alphabet.WORDS,
    *alphabet.SPACES,
    *alphabet.ACCENTS,
    *alphabet.FONTS,
    *(r"\text", r"\{", r"\}", r"\_", r"\%", r"\&", r"\#"),
}
_IN_FORMULAS = {
    *alphabet.LARGE_OPERATORS,
    *alphabet.FRACTIONS,
    r"\sqrt",
    r"\binom",
    r"\left",
    r"\right",
}
_SUBSCRIPT_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


@lru_cache(maxsize=4096)
def name_tex(name: str, font: str = r"\mathit") -> str:
    """TeX for a name; a whole word is set in `font`, so that it does not read as a product."""
    spelt = name.translate(_SUBSCRIPT_DIGITS)
    if spelt[:1] in alphabet.GREEK_NAME and not spelt[1:2].isalpha():
        spelt = alphabet.GREEK_NAME[spelt[0]] + spelt[1:]
    if match := _CONVENTIONAL.fullmatch(spelt):
        return _conventional(match, font)
    if re.search(r"\\|[_^]\{|^.[_^][-+*]$", name) and name.isascii() and _is_known_tex(name):
        return name
    return text_tex(name)


def is_nickname(name: str) -> bool:
    """Whether a name starts with a stand-in for a Greek letter's, such as lam."""
    return re.split("[^A-Za-z]", name)[0] in _NICKNAMES


def text_tex(text: str) -> str:
    """Text inside mathematics."""
    return rf"\text{{{escape(text)}}}"


def label_tex(label: str) -> str:
    """An author's TeX as given, unless it could not compile: then it prints as typed."""
    try:
        parse(label)
    except MalformedError:
        return text_tex(label)
    return re.sub(r"(\\text\{[^{}]*\})|[^ -~]", lambda m: m[1] or _character_tex(m[0]), label)


def placeholders(label: str) -> set[int]:
    """The arguments, counted from 1, that a label shows as indices."""
    return {int(number) for number in PLACEHOLDER.findall(label)}


def with_tilde(tex: str) -> str:
    """The paper's mark for a transform, over a name but not over its scripts."""
    first, *rest = parse(tex) or ("",)
    base = nucleus(first)
    if isinstance(base, Command) and base.name in (r"\tilde", r"\widetilde"):
        return tex
    marked = Command(r"\widetilde", ((base,),))
    return source((replace(first, base=marked) if isinstance(first, Scripts) else marked, *rest))


def with_script(tex: str, mark: str, script: str) -> str:
    """Attach a subscript (`mark` is "_") or superscript ("^"), even if there is one already."""
    try:
        parse(f"{tex}{mark}0")
    except MalformedError:
        tex = f"{{{tex}}}"
    return f"{tex}{mark}{{{script}}}"


def _character_tex(character: str) -> str:
    name = alphabet.GREEK_NAME.get(character)
    return " " if character.isspace() else rf"{{\{name}}}" if name else text_tex(character)


def is_plain_mathematics(tex: str) -> bool:
    """Whether some TeX compiles anywhere, and does nothing but print."""
    return tex.isascii() and _is_known_tex(tex, _KNOWN_COMMANDS | _IN_FORMULAS)


def _is_known_tex(name: str, known: set[str] = _KNOWN_COMMANDS) -> bool:
    try:
        parse(name)
    except MalformedError:
        return False
    return name.isprintable() and set(re.findall(r"\\[A-Za-z]+|\\.", name)) <= known


def _conventional(match: re.Match[str], font: str) -> str:
    stem, digits, tail, primes = match.groups()
    scripts = _SCRIPT.findall(tail)
    below = [digits] * bool(digits) + [word for mark, word in scripts if mark == "_"]
    above = [word for mark, word in scripts if mark != "_"]
    letter = _letter(stem)
    if letter is None and any(len(word) > 1 and not word.isdigit() for word in below + above):
        return text_tex(match[0])  # arrival_rate is two words, not a word with a subscript
    tex = letter or rf"{font}{{{stem}}}"
    if below:
        tex += f"_{{{','.join(map(_script, below))}}}"
    if above or primes:
        tex += "^{" + ",".join(map(_script, above)) + r"\prime" * len(primes) + "}"
    return tex


def _letter(word: str) -> str | None:
    if word in _NICKNAMES or word in alphabet.GREEK:
        return "\\" + _NICKNAMES.get(word, word)
    return word if len(word) == 1 else None


def _script(word: str) -> str:
    if word.isdigit() or (len(word) == 2 and word not in alphabet.GREEK):
        return word
    return _letter(word) or rf"\mathrm{{{word}}}"
