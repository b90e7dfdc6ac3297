"""The matrix-geometric solution of a quasi-birth-and-death process, for blocks of any size.

The level rises at the rates A0, stays at A1 and falls at A2. G holds the chances of the phase in
which the level is first one lower. Run `apqsym verify examples/qbd.py`, or this file for numbers.
"""

import sympy as sp

import apqsym as aq

n, k = sp.symbols("n k", integer=True, positive=True)
j = sp.Symbol("j", integer=True)
A0, A1, A2, G = (sp.MatrixSymbol(name, n, n) for name in ("A_0", "A_1", "A_2", "G"))
pi0 = sp.MatrixSymbol("pi_0", 1, n)
I, ones, zero = sp.Identity(n), sp.OneMatrix(n, 1), sp.ZeroMatrix(n, n)

d = aq.Derivation("Quasi-birth-and-death", assuming=sp.Eq(A2 + A1 * G + A0 * G**2, zero))

U = d.define("U", "U", [], A1 + A0 * G, title="The rates within a level, until it first falls")
R = d.define("R", "R", [], A0 * (-U) ** -1, title="The rate matrix")
level = d.define("level", r"\pi_{#1}", [j], pi0 * R**j, title="The chances of level j")

d.claim("G-from-U", (-U) ** -1 * A2, G, title="G can be had back from U")
d.claim("crossings", R * A2, A0 * G, as_printed=G * A0, title="What goes up comes down")
d.claim("R-equation", A0 + R * A1 + R**2 * A2, zero, title="R solves Neuts's equation")
d.claim(
    "balance",
    level(k - 1) * A0 + level(k) * A1 + level(k + 1) * A2,
    0,
    title="Every level above 0 is in balance",
)

mean_level = pi0 * R * (I - R) ** -2 * ones
d.claim(
    "mean-level",
    sp.Sum(j * level(j) * ones, (j, 0, sp.oo)),
    mean_level,
    title="The mean level",
)

if __name__ == "__main__":
    # M/E2/1 with arrivals at rate 1 and two stages of rate 3. Each service starts in stage 1, so G
    # is known. The levels count the customers who wait, while the server is busy.
    blocks = [[1, 0], [0, 1]], [[-4, 3], [0, -4]], [[1, 0], [1, 0]]
    first = [sp.Rational(4, 27), sp.Rational(1, 9)]
    waiting = aq.lambdify([A0, A1, G, pi0], mean_level)(*blocks, first).item()
    print(f"M/E2/1 at a load of 2/3: {waiting:.6f} customers wait on average")
