"""The TeX commands that we know by sight: letters, operators, accents and fonts."""

import re
import unicodedata

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)


def _greek_letter(name: str) -> str:
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


#: Command name -> character.
GREEK = {
    "varepsilon": "ε",
    "vartheta": "ϑ",
    "varphi": "φ",
    "varrho": "ϱ",
    "varsigma": "ς",
    "varpi": "ϖ",
} | {name: _greek_letter(name) for name in _GREEK_NAMES.split()}

#: Character -> command name. The micro sign is what most keyboards give for mu.
GREEK_NAME = {letter: name for name, letter in GREEK.items()} | {"\N{MICRO SIGN}": "mu"}

#: Token -> (Unicode, ASCII), for each class of token that TeX spaces differently.
RELATIONS = {
    "=": ("=", "="),
    "<": ("<", "<"),
    ">": (">", ">"),
    r"\leq": ("≤", "<="),
    r"\le": ("≤", "<="),
    r"\geq": ("≥", ">="),
    r"\ge": ("≥", ">="),
    r"\neq": ("≠", "!="),
    r"\ne": ("≠", "!="),
    r"\equiv": ("≡", "=="),
    r"\in": ("∈", "in"),
    r"\to": ("→", "->"),
    r"\mapsto": ("↦", "->"),
    r"\Rightarrow": ("⇒", "=>"),
    r"\Leftrightarrow": ("⇔", "<=>"),
    r"\sim": ("~", "~"),
    r"\approx": ("≈", "~="),
    r"\mid": ("|", "|"),
}
OPERATORS = {
    "+": ("+", "+"),
    "-": ("-", "-"),
    r"\pm": ("±", "+/-"),
    r"\cdot": ("·", "*"),
    r"\times": ("·", "*"),
    r"\circ": ("∘", "o"),
    r"\cup": ("∪", "union"),
    r"\cap": ("∩", "intersect"),
    r"\wedge": ("and", "and"),
    r"\vee": ("or", "or"),
    r"\bmod": ("mod", "mod"),
}
LARGE_OPERATORS = {
    r"\sum": ("∑", "sum"),
    r"\prod": ("∏", "prod"),
    r"\int": ("∫", "int"),
    r"\iint": ("∬", "iint"),
    r"\iiint": ("∭", "iiint"),
}
SYMBOLS = {
    r"\infty": ("∞", "oo"),
    r"\partial": ("∂", "d"),
    r"\nabla": ("∇", "nabla"),
    r"\forall": ("∀", "for all "),
    r"\exists": ("∃", "exists "),
    r"\emptyset": ("∅", "{}"),
    r"\dagger": ("†", "dagger"),
    r"\ell": ("l", "l"),
    r"\prime": ("'", "'"),
    r"\ast": ("*", "*"),
    r"\star": ("*", "*"),
    r"\ldots": ("…", "..."),
    r"\dots": ("…", "..."),
    r"\cdots": ("…", "..."),
    r"\neg": ("not ", "not "),
    r"\lfloor": ("floor(", "floor("),
    r"\rfloor": (")", ")"),
    r"\lceil": ("ceiling(", "ceiling("),
    r"\rceil": (")", ")"),
    r"\langle": ("<", "<"),
    r"\rangle": (">", ">"),
} | {"\\" + name: (letter, name) for name, letter in GREEK.items()}
SPELLINGS = RELATIONS | OPERATORS | LARGE_OPERATORS | SYMBOLS

#: Commands that change sizes and positions, and print nothing.
SILENT = re.compile(r"\\([bB]igg?[lr]?|(display|text)style|(no)?limits|middle|!)")

#: Operator names that TeX sets upright, letter by letter.
WORDS = frozenset(
    "\\" + word
    for word in (
        *("exp", "log", "ln", "min", "max", "inf", "sup", "lim", "arg", "det", "gcd", "Pr"),
        *("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth"),
    )
)

#: Operators whose limits stand below and above them in a display.
LIMITS_BELOW = {r"\sum", r"\prod", r"\lim", r"\min", r"\max", r"\inf", r"\sup"}

#: Explicit spaces, and their widths in em.
SPACES = {r"\,": 0.17, r"\:": 0.23, r"\;": 0.28, r"\!": 0.0, "\\ ": 0.34, "~": 0.34}
SPACES |= {r"\quad": 1.0, r"\qquad": 2.0}

#: Command -> (combining character, ASCII suffix).
ACCENTS = {
    r"\widetilde": ("\u0303", "~"),
    r"\tilde": ("\u0303", "~"),
    r"\widehat": ("\u0302", "hat"),
    r"\hat": ("\u0302", "hat"),
    r"\overline": ("\u0304", "bar"),
    r"\bar": ("\u0304", "bar"),
    r"\dot": ("\u0307", "dot"),
    r"\ddot": ("\u0308", "ddot"),
    r"\check": ("\u030c", "check"),
    r"\vec": ("\u20d7", "vec"),
}
FONTS = frozenset(
    {r"\mathrm", r"\mathit", r"\mathbf", r"\mathsf", r"\mathtt", r"\mathcal", r"\mathbb"}
    | {r"\mathfrak", r"\boldsymbol", r"\operatorname"}
)
FRACTIONS = frozenset({r"\frac", r"\tfrac", r"\dfrac"})
