"""Small derivation files, as a user might write them."""

from pathlib import Path

HEADER = """\
import sympy as sp
import apqsym as aq

s, x, lam = sp.symbols("s x lambda", positive=True)
B = aq.General("B")
rho = lam*B.mean()
"""

SOUND = r"""
d = aq.Derivation("The M/G/1 queue", assuming=[rho < 1])
W = d.define("pk", r"\widetilde{W}", [s], s*(1 - rho)/(s - lam*(1 - B(s))), title="The wait")
d.claim("mean", aq.moment(W(s), s, 1), lam*B.moment(2)/(2*(1 - rho)))
d.chain(
    "delayed",
    (W(s) - (1 - rho))/rho,
    ((1 - rho)/rho*(s/(s - lam*(1 - B(s))) - 1), "take out the idle share"),
    ((1 - rho)*lam*(1 - B(s))/(rho*(s - lam*(1 - B(s)))), "common denominator"),
)
d.claim("square", (x + 1)**2, x**2 + 2*x + 1, as_printed=x**2 + 1)
"""

FLAWED = """
d = aq.Derivation("A slip")
d.chain(
    "slip",
    (x + 1)**2,
    x*(x + 2) + 1,
    (x**2 + x + 1, "expand"),  # the wrong line
)
d.claim("later", x + x, 2*x, using=["slip"])
d.assume("given", "Arrivals are Poisson")
d.claim("hopeful", x*x, x**2, using=["given"])
d.observe("coin", lambda seed, alpha: aq.Evidence(True, "statistical", "fair", 1000, seed, 0.4, 3))
"""

AWKWARD_TEXT = r"50% of a_b & C:\temp {#1} $x^2 ~ <b>bold</b> [red]Érdős Müller Łukasz"

AWKWARD = f"""
text = {AWKWARD_TEXT!r}
d = aq.Derivation(text + " Москва λ 東京")
cost = sp.Symbol("cost_% & <i>", positive=True)
F = d.define("a b%#", "100%", [x], cost*x, title=text, note="/long/path" * 20)
d.chain('"><script>alert(1)</script>', F(x) + F(x), (2*F(x), text), (2*cost*x, text * 3))
d.claim("é", cost*2, cost + cost, as_printed=cost, title="\\x1b[2J\\n</style><img src=x>")
"""


def write_note(folder: Path, body: str, name: str = "note.py") -> Path:
    path = folder / name
    path.write_text(HEADER + body, encoding="utf-8")
    return path


def line_of(path: Path, words: str) -> int:
    """The number of the line that holds some words."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return next(number for number, line in enumerate(lines, 1) if words in line)
