"""Steps about matrices from the queueing literature, each with a slip. Labels are model-labelled.

A step is (left, right, the right side with a slip, assumptions).
"""

import sympy as sp
from sympy import Derivative, Eq, Integral, Sum, exp, oo

import apqsym as aq

n, m, N = sp.symbols("n m N", integer=True, positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
s, t, x, lam, mu = sp.symbols("s t x lambda mu", positive=True)
z = sp.Symbol("z")
T, P, Q, R, G, U, A0, A1, A2, D0, D1, S = (
    sp.MatrixSymbol(name, n, n)
    for name in ["T", "P", "Q", "R", "G", "U", "A0", "A1", "A2", "D0", "D1", "S"]
)
alpha, pi = sp.MatrixSymbol("alpha", 1, n), sp.MatrixSymbol("pi", 1, n)
X, Y = sp.MatrixSymbol("X", n, m), sp.MatrixSymbol("Y", m, n)
I, e, one, O = sp.Identity(n), sp.OneMatrix(n, 1), sp.Identity(1), sp.ZeroMatrix(n, n)
a, b, c, f, g, r, u = sp.symbols("A B C F G R U", commutative=False)
M = aq.as_matrix
W = sp.MatrixSymbol("W", 2, 2)
GENERATOR = sp.Matrix([[-lam, lam], [mu, -mu]])
COXIAN = sp.Matrix([[-lam, lam], [0, -mu]])
resolvent = (s * I - T) ** -1

blocks = sp.IndexedBase("A", commutative=False)
WAIT = aq.Queue([lam], [1], [aq.Exponential(mean=1)]).waiting_time(1).mean()


def ordered(first, second):
    """A product of two limits, of which SymPy does not know that they do not commute."""
    body = sp.Limit(first * (x + s), s, 0) * sp.Limit(second * (x + s), s, 0)
    return aq.Derivation("ordered").define("F", "F", [x], body)


STEPS = {
    "phase-type transform": (
        alpha * resolvent * (-T * e),
        alpha * e - s * alpha * resolvent * e,
        alpha * e - s * alpha * (s * I + T) ** -1 * e,
        [],
    ),
    "phase-type mass": (
        alpha * (-T) ** -1 * (-T * e),
        1,
        -1,
        [Eq(alpha * e, one)],
    ),
    "phase-type mean": (
        sp.Subs(Derivative(alpha * resolvent * (-T * e), s), s, 0),
        alpha * T**-1 * e,
        -alpha * T**-1 * e,
        [],
    ),
    "phase-type second moment": (
        Integral(x**2 * alpha * M(exp(x * T)) * (-T * e), (x, 0, oo)),
        2 * alpha * T**-2 * e,
        alpha * T**-2 * e,
        [],
    ),
    "phase-type density": (
        Derivative(alpha * M(exp(x * T)) * e, x),
        alpha * M(exp(x * T)) * T * e,
        -alpha * M(exp(x * T)) * T * e,
        [],
    ),
    "transform of an exponential": (
        Integral(exp(-s * x) * exp(x * a), (x, 0, oo)),
        (s - a) ** -1,
        (s + a) ** -1,
        [],
    ),
    "R from G": (
        A0 + R * A1 + R**2 * A2,
        O,
        A0 * G - G * A0,
        [Eq(A2 + A1 * G + A0 * G**2, O), Eq(R, A0 * (-A1 - A0 * G) ** -1)],
    ),
    "R and G": (r * b, f * g, g * f, [Eq(r, f * (-u) ** -1), Eq(g, (-u) ** -1 * b)]),
    "routing series": (Sum(a**k, (k, 0, N - 1)) * (1 - a), 1 - a**N, 1 - a ** (N - 1), []),
    "routing series of any size": (
        M(Sum(P**k, (k, 0, N - 1))) * (I - P),
        I - P**N,
        I - P ** (N + 1),
        [],
    ),
    "one term more": (
        Sum(k * a**k, (k, 0, N)),
        Sum(k * a**k, (k, 0, N - 1)) + N * a**N,
        Sum(k * a**k, (k, 0, N - 1)) + a**N,
        [],
    ),
    "matrix-geometric mass": (
        Sum(pi * R**k * e, (k, 0, oo)),
        pi * (I - R) ** -1 * e,
        pi * R * (I - R) ** -1 * e,
        [],
    ),
    "matrix-geometric mean": (
        Sum(k * pi * R**k * e, (k, 1, oo)),
        pi * R * (I - R) ** -2 * e,
        pi * (I - R) ** -2 * e,
        [],
    ),
    "matrix-geometric balance": (
        pi * R ** (N - 1) * A0 + pi * R**N * A1 + pi * R ** (N + 1) * A2,
        0,
        pi * R**N * (A2 - A0),
        [Eq(A0 + R * A1 + R**2 * A2, O)],
    ),
    "resolvent identity": (
        resolvent - (t * I - T) ** -1,
        (t - s) * resolvent * (t * I - T) ** -1,
        (s - t) * resolvent * (t * I - T) ** -1,
        [],
    ),
    "resolvents commute": (
        resolvent * (t * I - T) ** -1,
        (t * I - T) ** -1 * resolvent,
        (t * I - T.T) ** -1 * resolvent,
        [],
    ),
    "push through": (
        (I - X * Y) ** -1 * X,
        X * (sp.Identity(m) - Y * X) ** -1,
        X * (sp.Identity(m) + Y * X) ** -1,
        [],
    ),
    "Woodbury": (
        (T + X * Y) ** -1,
        T**-1 - T**-1 * X * (sp.Identity(m) + Y * T**-1 * X) ** -1 * Y * T**-1,
        T**-1 - T**-1 * X * (sp.Identity(m) - Y * T**-1 * X) ** -1 * Y * T**-1,
        [],
    ),
    "powers stay stochastic": (P**N * e, e, P.T**N * e, [Eq(P * e, e)]),
    "the stationary law stays": (
        pi * M(exp(t * Q)),
        pi,
        pi * M(exp(t * Q.T)),
        [Eq(pi * Q, sp.ZeroMatrix(1, n))],
    ),
    "Chapman and Kolmogorov": (exp(s * a) * exp(t * a), exp((s + t) * a), exp(s * t * a), []),
    "uniformization": (
        Sum(exp(-lam * t) * (lam * t) ** k / sp.factorial(k) * (1 + a / lam) ** k, (k, 0, oo)),
        exp(t * a),
        exp(lam * t * a),
        [],
    ),
    "fundamental matrix": (
        pi * (I - P + e * pi) ** -1,
        pi,
        pi * P.T,
        [Eq(pi * P, pi), Eq(pi * e, one)],
    ),
    "embedded chain of a MAP": (
        (-D0) ** -1 * D1 * e,
        e,
        D1 * (-D0) ** -1 * e,
        [Eq((D0 + D1) * e, sp.ZeroMatrix(n, 1))],
    ),
    "similarity": ((S * T * S**-1) ** N, S * T**N * S**-1, S**-1 * T**N * S, []),
    "transposed Lyapunov": (
        P * T + T.T * P,
        -Q.T,
        Q.T,
        [Eq(P * T + T.T * P, -Q), Eq(P, P.T)],
    ),
    "discrete phase-type law": (
        Sum(z**k * alpha * P ** (k - 1) * (I - P) * e, (k, 1, oo)),
        z * alpha * (I - z * P) ** -1 * (I - P) * e,
        alpha * (I - z * P) ** -1 * (I - P) * e,
        [],
    ),
    "commuting powers": ((a * b) ** N, a**N * b**N, a**N * b, [Eq(a * b, b * a)]),
    "commuting exponents": (exp(a) * exp(b), exp(a + b), exp(a * b), [Eq(a * b, b * a)]),
    "Cayley and Hamilton": (
        W**2,
        sp.trace(W) * W - sp.det(W) * sp.Identity(2),
        sp.trace(W) * W + sp.det(W) * sp.Identity(2),
        [],
    ),
    "two states": (
        (t * GENERATOR).exp(),
        sp.eye(2) + GENERATOR * (1 - exp(-(lam + mu) * t)) / (lam + mu),
        sp.eye(2) + GENERATOR * (1 - exp(-lam * t)) / (lam + mu),
        [],
    ),
    "two phases in series": (
        sp.Matrix([[1, 0]]) * (s * sp.eye(2) - COXIAN).inv() * sp.Matrix([0, mu]),
        lam * mu / ((s + lam) * (s + mu)),
        lam * mu / (s + lam) ** 2,
        [],
    ),
}

# Each is true of numbers, or of invertible or square matrices, and false as it stands.
TRAPS = {
    "commuting": (a * b, b * a, []),
    "members of a sequence": (blocks[0] * blocks[1], blocks[1] * blocks[0], []),
    "a mean wait in an exponent": (exp(WAIT * a) * c, c * exp(WAIT * a), []),
    "limits in a definition": (ordered(a, b)(t), ordered(b, a)(t), []),
    "a series under a substitution": (sp.Subs(Sum(s**k * a**k * (1 - a), (k, 0, oo)), s, t), 1, []),
    "binomial": ((a + b) ** 2, a**2 + 2 * a * b + b**2, []),
    "inverse of a product": ((a * b) ** -1, a**-1 * b**-1, []),
    "exponent of a sum": (exp(a + b), exp(a) * exp(b), []),
    "power of a product": ((a * b) ** N, a**N * b**N, []),
    "derivative of an inverse": (Derivative((a + x * b) ** -1, x), -b * (a + x * b) ** -2, []),
    "derivative of an exponential": (Derivative(exp(a + x * b), x), b * exp(a + x * b), []),
    "cancelling": (b, c, [Eq(a * b, a * c)]),
    "divisors of zero": (b * a, 0, [Eq(a * b, 0)]),
    "nilpotent": (a, 0, [Eq(a * a, 0)]),
    "idempotent": (a * b, b * a, [Eq(a * a, a)]),
    "one-sided inverse": (Y * X, sp.Identity(m), [Eq(X * Y, I)]),
    "a number that may be 0": (a, b, [Eq(z * a, z * b)]),
    "an empty sum grants no inverse": (
        b + Sum(a**-1 * b, (k, 1, N - 1)),
        0,
        [Eq(a * b, 0)],
    ),
    "the zeroth power": (a**k * b, 0, [Eq(a * b, 0)]),
    "rows for columns": (e.T * P, e.T, [Eq(P * e, e)]),
    "transposing a product": ((P * Q).T, P.T * Q.T, []),
    "ones": (e.T * e, one, []),
    "one entry": (sp.Matrix([[1, s], [0, 1]]) ** 2, sp.Matrix([[1, s**2 + 1], [0, 1]]), []),
    "determinant of a sum": (sp.det(P + Q), sp.det(P) + sp.det(Q), []),
    "trace of three": (sp.trace(P * Q * R), sp.trace(Q * P * R), []),
}
