"""Unicode mathematics as the TeX commands that it stands for."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache

from apqsym.manuscript.source.items import Token
from apqsym.manuscript.source.scanner import SPACE, scanned
from apqsym.manuscript.source.stream import group_end, placed, texts
from apqsym.manuscript.source.vocabulary import TEXT_COMMANDS

_COMMANDS = """
    αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa
    λlambda μmu µmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi
    χchi ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega
    ≤leq ⩽leq ≦leq ≥geq ⩾geq ≧geq ≠neq ≈approx ≃simeq ≅cong ≡equiv ∼sim ∝propto ≪ll ≫gg
    ≔coloneqq ≜triangleq ∈in ∉notin ⊂subset ⊆subseteq ∪cup ∩cap ∖setminus ∅emptyset
    ±pm ∓mp ×times ·cdot ⋅cdot ∙cdot ÷div ∘circ ∧wedge ∨vee ¬neg ⊗otimes ⊤top ∣mid ‖|
    →to ⟶to ←leftarrow ↦mapsto ↑uparrow ↓downarrow ⇒Rightarrow ⟹implies ⇔Leftrightarrow ⟺iff
    ∞infty ∂partial ∇nabla ∀forall ∃exists ℓell ∑sum ∏prod ∫int ∬iint …ldots ⋯cdots ⋮vdots
    ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil ⟨langle ⟩rangle ℜRe ℑIm
"""
_SPELLINGS = {pair[0]: "\\" + pair[1:] for pair in _COMMANDS.split()}
_SPELLINGS |= dict.fromkeys("−–‐‑", "-") | dict.fromkeys("′’", "'") | {"″": "''", "‴": "'''"}
_SPELLINGS |= {"∗": "*", "∕": "/", "⁄": "/", "ℎ": "h", "\N{OHM SIGN}": r"\Omega"}
_ACCENTS = {"\u0303": r"\tilde", "\u0302": r"\hat", "\u0304": r"\bar", "\u0305": r"\bar"}
_ACCENTS |= {"\u0307": r"\dot", "\u0308": r"\ddot", "\u030c": r"\check", "\u20d7": r"\vec"}
_FONTS = {"DOUBLE-STRUCK": r"\mathbb", "SCRIPT": r"\mathcal", "FRAKTUR": r"\mathfrak"}
_FONTS |= {"BOLD": r"\boldsymbol", "SANS-SERIF": r"\mathsf"}
_LONGEST_RADICAND = 400  # tokens; this bounds how deep roots can nest
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def in_ascii(tokens: Sequence[Token]) -> list[Token]:
    """Spell a formula's characters as commands. Text, and a character with no command, stay."""
    if all(token.text.isascii() for token in tokens):
        return list(tokens)
    done: list[Token] = []
    index, open_script = 0, ""
    while index < len(tokens):
        token, end = tokens[index], index + 1
        script = _script(token.text)
        if token.text in TEXT_COMMANDS and (closed := group_end(tokens, end)):
            end = closed
            done += _text_in_ascii(tokens[index:end])
        elif token.text == "√" and (radicand := _radicand(tokens[: end + _LONGEST_RADICAND], end)):
            inside, end = radicand
            done += [*placed([r"\sqrt", "{"], token), *in_ascii(inside), *placed("}", token)]
        elif token.text in _ACCENTS and done and done[-1].text not in "{}":
            base = done.pop()
            done += placed([_ACCENTS[token.text], "{", base.text, "}"], base)
        elif script:
            # x¹² is one exponent, so the group of the character before is opened again.
            done[len(done) - (script == open_script) :] = placed(
                [*([script, "{"] * (script != open_script)), *_spelling(token.text), "}"], token
            )
        else:
            done += placed(_spelling(token.text), token)
        index, open_script = end, script
    return done


def _text_in_ascii(tokens: Sequence[Token]) -> Iterator[Token]:
    """Only what stands between dollars is mathematics."""
    in_dollars = False
    for token in tokens:
        in_dollars ^= token.text == "$"
        yield from placed(_spelling(token.text), token) if in_dollars else [token]


def _radicand(tokens: Sequence[Token], start: int) -> tuple[Sequence[Token], int] | None:
    """What a root sign covers, and where that ends: a group, a number or a letter."""
    if end := group_end(tokens, start, "(", ")") or group_end(tokens, start):
        return tokens[start + 1 : end - 1], end
    end = start
    while end < len(tokens) and tokens[end].text in "0123456789.":
        end += 1
    if end == start and start < len(tokens) and tokens[start].text.isalpha():
        end += 1
    return (tokens[start:end], end) if end > start else None


def _script(text: str) -> str:
    kind = unicodedata.decomposition(text).partition(" ")[0] if len(text) == 1 else ""
    return _SCRIPTS.get(kind, "")


@lru_cache(maxsize=1024)
def _spelling(text: str) -> tuple[str, ...]:
    if len(text) > 1 or text.isascii():
        return (text,)
    if text in _SPELLINGS:
        return texts(scanned(_SPELLINGS[text]))
    if unicodedata.category(text) == "Cf":  # invisible, like a zero-width space
        return (SPACE,)
    kind, *codes = unicodedata.decomposition(text).split() or [""]
    parts = [chr(int(code, 16)) for code in codes]
    if fraction := re.fullmatch(r"(\d+)⁄(\d+)", "".join(parts)):
        return (r"\frac", "{", *fraction[1], "}", "{", *fraction[2], "}")
    if kind in ("<font>", "<wide>", *_SCRIPTS) and len(parts) == 1:
        name = unicodedata.name(text).replace("SUPERSCRIPT", "").replace("SUBSCRIPT", "")
        font = next((command for style, command in _FONTS.items() if style in name), "")
        return (font, "{", *_spelling(parts[0]), "}") if font else _spelling(parts[0])
    if len(parts) == 1 and parts[0] in _ACCENTS and not kind.startswith("<"):
        return (_ACCENTS[parts[0]], "{", *_spelling(chr(int(kind, 16))), "}")
    return (text,)
