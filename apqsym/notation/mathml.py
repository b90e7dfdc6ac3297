"""TeX mathematics as MathML Core, which browsers typeset with no script and no network."""

import re
import unicodedata
from html import escape

from apqsym.notation import alphabet
from apqsym.notation.text import unescape
from apqsym.notation.tree import Command, Fence, Grid, Piece, Row, Scripts, Words, read, token_of

_GLYPHS = {"-": "−", r"\times": "×", r"\wedge": "∧", r"\vee": "∨", r"\neg": "¬", r"\sim": "∼"}
_GLYPHS |= {r"\lfloor": "⌊", r"\rfloor": "⌋", r"\lceil": "⌈", r"\rceil": "⌉", r"\ell": "ℓ"}
_GLYPHS |= {r"\langle": "⟨", r"\rangle": "⟩", r"\prime": "′", "'": "′", r"\|": "‖", "*": "∗"}
# An author's own formulas may hold these too.
_MORE_SPACED = """
    ⩽leqslant ⩾geqslant ≪ll ≫gg ≃simeq ≅cong ∝propto ≍asymp ≲lesssim ≳gtrsim ≔coloneqq ≜triangleq
    ≐doteq ∉notin ∋ni ⊂subset ⊆subseteq ⊃supset ⊇supseteq ≺prec ≻succ ⪯preceq ⪰succeq ⊥perp
    ∥parallel →rightarrow ⟶longrightarrow ←leftarrow ←gets ↔leftrightarrow ⇐Leftarrow ⟹implies
    ⟹Longrightarrow ⟺iff ⟺Longleftrightarrow ↑uparrow ↓downarrow ↗nearrow ↘searrow ∓mp ÷div
    ∖setminus ∧land ∨lor ⊗otimes ⊕oplus ∙bullet ⋃bigcup ⋂bigcap ∮oint :colon
"""
_MORE_SYMBOLS = """
    ⋯cdots ⋯dotsb ⋯dotsm …dotsc ⋮vdots ⋱ddots ∅varnothing ℏhbar ℜRe ℑIm ⊤top ⊥bot ⊺intercal ¬lnot
    ϵepsilon ϕphi ∗ast ⋆star △triangle □square ∴therefore \\backslash ıimath ¬not
"""
_GLYPHS |= {"\\" + pair[1:]: pair[0] for pair in (_MORE_SPACED + _MORE_SYMBOLS).split()}
_ENDS = {"cases": (r"\{", "."), "pmatrix": ("(", ")"), "bmatrix": ("[", "]"), "vmatrix": ("|", "|")}
_LINES = {r"\underline": ("munder", "_"), r"\underbrace": ("munder", "⏟")}
_LINES |= {r"\overbrace": ("mover", "⏞")}
_ACCENTS = {r"\widetilde": "\u02dc", r"\tilde": "\u02dc", r"\widehat": "\u02c6", r"\hat": "\u02c6"}
_ACCENTS |= {r"\overline": "\u00af", r"\bar": "\u00af", r"\dot": "\u02d9", r"\ddot": "\u00a8"}
_ACCENTS |= {r"\check": "\u02c7", r"\vec": "\u20d7"}
_LETTER_STYLES = {r"\mathbb": "DOUBLE-STRUCK", r"\mathcal": "SCRIPT", r"\mathbf": "BOLD"}
_LETTER_STYLES |= {r"\mathfrak": "FRAKTUR", r"\mathit": "ITALIC"}
_SPACED = {*alphabet.RELATIONS, *alphabet.OPERATORS, *alphabet.LARGE_OPERATORS, ",", ";", ":"}
_SIZES = {r"\Big": "1.8em", r"\bigg": "2.4em", r"\Bigg": "3em"}
_SPACED |= {"\\" + pair[1:] for pair in _MORE_SPACED.split()}
_BIG = re.compile(r"\\big(g?)[lrm]?", re.I)


def tex_to_mathml(tex: str) -> str:
    """The contents of a ``<math>`` element. All text is escaped, so this is safe in a page."""
    return _row(read(tex))


def _tag(name: str, content: str, attributes: str = "") -> str:
    return f"<{name}{' ' * bool(attributes)}{attributes}>{content}</{name}>"


def _row(row: Row) -> str:
    parts, size = [], ""
    for piece in row:
        if _BIG.fullmatch(token := token_of(piece)):
            size = _SIZES.get(token.rstrip("lrm"), "")
        elif piece != " ":
            parts.append(_piece(piece, size))
            size = ""
    return parts[0] if len(parts) == 1 else _tag("mrow", "".join(parts))


def _piece(piece: Piece, size: str = "") -> str:
    match piece:
        case Words(quoted):
            return _tag("mtext", escape(unescape(quoted)).replace(" ", "\N{NO-BREAK SPACE}"))
        case Command():
            return _command(piece)
        case Fence(opening, body, closing, stretchy):
            left, right = (_bracket(end, stretchy or bool(size)) for end in (opening, closing))
            return _tag("mrow", left + _row(body) + right)
        case Scripts():
            return _scripts(piece, size)
        case Grid(name, rows, _):
            cells = ("".join(_tag("mtd", _row(cell)) for cell in cells) for cells in rows)
            table = _tag("mtable", "".join(_tag("mtr", row) for row in cells))
            left, right = (_bracket(end, True) for end in _ENDS.get(name, ".."))
            return _tag("mrow", left + table + right) if left else table
    if piece == ".":
        return "<mrow></mrow>" if size else _token(piece)
    if size:
        sized = f'minsize="{size}" maxsize="{size}" stretchy="true" lspace="0" rspace="0"'
        # The empty identifier keeps a browser from resizing the bracket to fit its scripts.
        return _tag("mrow", _tag("mo", _glyph(piece), sized) + "<mi></mi>")
    return _token(piece)


def _glyph(token: str) -> str:
    known = alphabet.SPELLINGS.get(token, (token.removeprefix("\\"),))[0]
    return escape(_GLYPHS.get(token, known))


def _bracket(token: str, stretchy: bool) -> str:
    return "" if token == "." else _tag("mo", _glyph(token), f'stretchy="{str(stretchy).lower()}"')


def _token(token: str) -> str:
    if token in alphabet.SPACES:
        return _tag("mspace", "", f'width="{alphabet.SPACES[token]}em"')
    if alphabet.SILENT.fullmatch(token):
        return "<mrow></mrow>"
    if token in alphabet.WORDS:
        return _tag("mo", token[1:], 'lspace="0" rspace="0.1em"')
    glyph = _glyph(token)
    if token in _SPACED:
        return _tag("mo", glyph)
    if token[0].isdigit():
        return _tag("mn", glyph)
    if glyph.isalpha():
        return _tag("mi", glyph, 'mathvariant="normal"' * (glyph.isupper() and not glyph.isascii()))
    return _tag("mo", glyph, 'stretchy="false" lspace="0" rspace="0"')


def _scripts(scripts: Scripts, size: str) -> str:
    is_braced = isinstance(scripts.base, Command) and scripts.base.name.endswith("brace")
    stacked = scripts.base in alphabet.LIMITS_BELOW or is_braced
    names = ("munder", "mover", "munderover") if stacked else ("msub", "msup", "msubsup")
    if not (scripts.below or scripts.above):
        return _piece(scripts.base, size)
    name = names[bool(scripts.above) + bool(scripts.above and scripts.below)]
    limits = "".join(_row(script) for script in (scripts.below, scripts.above) if script)
    return _tag(name, _piece(scripts.base, size) + limits)


def _command(command: Command) -> str:
    name, parts = command.name, "".join(map(_row, command.arguments))
    if name in alphabet.FRACTIONS:
        return _tag("mfrac", parts)
    if name in (r"\overset", r"\stackrel", r"\underset"):
        script, base = map(_row, command.arguments)
        return _tag("munder" if name == r"\underset" else "mover", base + script)
    if name in _LINES:
        return _tag(_LINES[name][0], parts + _tag("mo", _LINES[name][1], 'stretchy="true"'))
    if name == r"\binom":
        stack = _tag("mfrac", parts, 'linethickness="0"')
        return _tag("mrow", _bracket("(", True) + stack + _bracket(")", True))
    if name == r"\sqrt":
        return (
            _tag("mroot", parts + _row(command.option)) if command.option else _tag("msqrt", parts)
        )
    if name in _ACCENTS:
        return _tag(
            "mover", parts + _tag("mo", _ACCENTS[name], 'stretchy="false"'), 'accent="true"'
        )
    word = command.arguments[0]
    if name in alphabet.FONTS and all(isinstance(token, str) and token.isalnum() for token in word):
        letters = "".join(_styled(str(letter), _LETTER_STYLES.get(name)) for letter in word)
        return _tag("mi", escape(letters), 'mathvariant="normal"')
    return _tag("mrow", parts)


def _styled(letter: str, style: str | None) -> str:
    """MathML Core has no fonts, only Unicode's own bold, script and blackboard letters."""
    if style == "ITALIC" and letter == "h":
        return "\N{PLANCK CONSTANT}"
    if (style, letter) == ("DOUBLE-STRUCK", "1"):
        return "\N{MATHEMATICAL DOUBLE-STRUCK DIGIT ONE}"
    case = "CAPITAL" if letter.isupper() else "SMALL"
    for block in ("MATHEMATICAL ", ""):
        try:
            return unicodedata.lookup(f"{block}{style} {case} {letter.upper()}")
        except KeyError:
            continue
    return letter
