"""Claims about matrices: verdicts, certificates, notation and numbers."""

import pickle
import runpy
from contextlib import suppress
from pathlib import Path
from random import Random

import numpy as np
import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.matrices.laws import Added, Carried, Combined
from apqsym.proof.kernel.matrices.words import Form
from apqsym.proof.kernel.prove import prove
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.verdict import decide
from tests.support.matrix_steps import STEPS, TRAPS, I, M, N, P, Q, T, a, alpha, b, c, e, k, s, x, z

EXAMPLE = Path(__file__).parents[2] / "examples" / "qbd.py"
TRANSFORM = alpha * (s * I - T) ** -1 * (-T * e)


def verdict(lhs, rhs, assuming=(), relation="=="):
    return decide(Statement.of(lhs, rhs, relation, assuming), 600)


@pytest.mark.parametrize("name", STEPS)
def test_the_prover_proves_a_step(name):
    lhs, rhs, _, assuming = STEPS[name]
    assert attempt(Statement.of(lhs, rhs, "==", assuming), 30_000).proved


@pytest.mark.slow
@pytest.mark.parametrize("name", STEPS)
def test_the_search_agrees(name):
    lhs, rhs, slip, assuming = STEPS[name]
    assert verdict(lhs, rhs, assuming).verdict == "proved"
    assert verdict(lhs, slip, assuming).verdict == "refuted"


@pytest.mark.parametrize("name", TRAPS)
def test_what_holds_only_for_numbers_is_refuted(name):
    assert verdict(*TRAPS[name]).verdict == "refuted"  # a proof as well would be an internal fault


def test_a_counterexample_is_small_and_can_be_recomputed():
    lhs, rhs = (P + Q) ** 2, P**2 + 2 * P * Q + Q**2
    values = aq.check(lhs, rhs).counterexample.values
    p, q = values[P], values[Q]
    assert p * q != q * p
    assert p.shape == (2, 2)
    assert set(p) | set(q) <= {-1, 0, 1, 2}


def test_a_series_is_proved_only_on_its_condition():
    [condition] = verdict(sp.Sum(a**k, (k, 0, sp.oo)), (1 - a) ** -1).conditions
    assert "spectral radius below 1" in str(condition)


def test_matrices_of_one_row_are_no_evidence():
    size = P.rows
    assert verdict(sp.trace(P * Q), sp.trace(P) * sp.trace(Q), size < 2).verdict == "undecided"


def test_an_inequality_holds_entry_by_entry():
    assert verdict(sp.Matrix([[s, 1], [0, 2]]), 0, relation=">=").verdict == "proved"
    assert verdict(sp.Matrix([[s, 1], [0, 2]]), 0, relation=">").verdict == "refuted"


def test_a_lemma_says_nothing_where_its_inverse_has_no_value():
    lemma = attempt(Statement.of(a**-1 * b * c, 0, "==", [sp.Eq(b * c, 0)]))
    given = (sp.Eq(b * c, 0), sp.Eq(a * c, 0))
    found = attempt(Statement(c, sp.S.Zero, "==", given, lemmas=(lemma,)))
    assert lemma.proved
    assert not found.proved or found.conditions


def forged(goal, zeros, reader):
    """Steps that would prove a false goal, if the kernel took them on trust."""
    one, first, second = goal.rows.ring.one, reader.read(a), reader.read(b)
    yield [Combined([(one / reader.number(z), (), 0, ())])]
    yield [Added(0, first, second)]
    for function in reader.valued:
        yield [Carried(0, function, first, second, first)]
        yield [Carried(0, function, first, Form.identity(goal.rows), second)]


@pytest.mark.parametrize(
    "sides",
    [(a, b), (sp.exp(a) * sp.exp(b), sp.exp(a + b)), (a**N * b, b * a**N), (a**N, b**N)],
    ids=str,
)
@pytest.mark.parametrize("choice", range(4))
def test_a_forged_certificate_proves_nothing(sides, choice):
    class Forger(Advisor):
        def matrix_steps(self, reader, goal, zeros):
            options = list(forged(goal, zeros, reader))
            return options[choice % len(options)]

    assert not prove(Statement.of(*sides, "==", [sp.Eq(z * a, z * b)]), Forger()).proved


def random_matrix_expression(random, depth):
    """An expression, and a function that gives its value by SymPy's own explicit matrices."""
    if not depth:
        leaf = random.choice([a, a, b, b, c])
        return leaf, lambda at: at[leaf]
    (u, f), (v, g) = (random_matrix_expression(random, random.randrange(depth)) for _ in "uv")
    return random.choice(
        [
            (u + v, lambda at: f(at) + g(at)),
            (u * v, lambda at: f(at) * g(at)),
            (u * v - v * u, lambda at: f(at) * g(at) - g(at) * f(at)),
            ((1 - u) ** -1, lambda at: (sp.eye(2) - f(at)).inv()),
            (u**N, lambda at: f(at) ** at[N]),
            (
                sp.Sum(k * u**k, (k, 1, N)) if not u.has(k) else u * 0 + u,
                (lambda at: sum((j * f(at) ** j for j in range(at[N] + 1)), sp.zeros(2)))
                if not u.has(k)
                else f,
            ),
        ]
    )


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 16))]
)
def test_random_claims_are_proved_only_if_explicit_matrices_agree(seed):
    random = Random(seed)
    (u, f), (v, g) = (random_matrix_expression(random, 2) for _ in "uv")
    w, h = random.choice([(v, g), (u * u + 1, lambda at: f(at) ** 2 + sp.eye(2))])
    gaps = []
    for _ in range(8):
        at = {x: sp.Matrix(2, 2, lambda *_: random.randint(-2, 3)) for x in (a, b, c)}
        at[N] = random.randint(1, 3)
        with suppress(ValueError):  # a singular matrix
            gaps.append(f(at) * h(at) - h(at) * f(at))
    commute = all(gap.is_zero_matrix for gap in gaps)
    found = verdict(u * w, w * u)
    assert "internal fault" not in found.reason
    assert found.verdict in (("proved", "numeric") if commute else ("refuted",))


@pytest.mark.parametrize(
    ("sides", "words"),
    [
        ((P, alpha), "n by n matrix, but the right side is 1 by n"),
        ((P, 1), "multiply the number by sympy.Identity"),
        ((P, Q, "!="), "!= between matrices is not supported"),
    ],
)
def test_sides_that_cannot_be_compared_are_refused(sides, words):
    with pytest.raises(aq.ApqsymError, match=words):
        aq.check(*sides)


def test_what_would_commute_by_mistake_is_refused_or_left_open():
    F, B = sp.Function("F", commutative=False), aq.General("B")
    assert verdict(F(x) * c, c * F(x)).verdict == "undecided"
    with pytest.raises(aq.UnsupportedError, match="a matrix as an argument"):
        B(a)
    with pytest.raises(aq.UnsupportedError, match="a matrix in a transform"):
        aq.check(aq.Derivation("t").define("S", "S", [s], s**2)(s).subs(s, a), a**2)


def test_a_named_matrix_does_not_commute():
    d = aq.Derivation("named")
    K = d.define("K", "K", [s], a * b + s)
    d.claim("false", K(s) * a, a * K(s))
    d.claim("true", K(s) * a, a * b * a + s * a)
    assert [finding.verdict for finding in d.verify()] == ["defined", "refuted", "proved"]
    with pytest.raises(aq.UnsupportedError, match="a matrix as an argument"):
        d.define("square", "S", [s], s**2)(a)


@pytest.mark.parametrize(
    ("expr", "tex"),
    [
        (TRANSFORM, r"-\alpha (s I - T)^{-1} T \mathbf{1}"),
        (b * a**-1 * (1 - c), "B A^{-1} (I - C)"),
        (M(sp.Sum(P**k, (k, 0, N))) * Q.T, r"\left(\sum_{k=0}^{N} P^{k}\right) Q^{\top}"),
        (sp.Matrix([[1, s], [0, 2]]), r"\begin{pmatrix} 1 & s \\ 0 & 2 \end{pmatrix}"),
    ],
)
def test_notation(expr, tex):
    assert aq.latex(expr) == tex


def test_a_named_matrix_is_explained_and_written_out():
    named = aq.Derivation("t").define("L", "L", [s], (s * I - T) ** -1)
    assert aq.latex(named(2) * e, expand=True) == r"(2 I - T)^{-1} \mathbf{1}"
    assert "(s I - T)^{-1}" in aq.latex(named(2) * e, where=True)


def test_numbers_for_erlangs_law():
    start, rates, points = [1, 0], [[-2, 2], [0, -2]], np.array([0.5, 3])
    transform = pickle.loads(pickle.dumps(aq.lambdify([alpha, T, s], TRANSFORM)))
    assert transform(start, rates, points)[0, 0] == pytest.approx((2 / (2 + points)) ** 2, 1e-12)
    tail = aq.lambdify([alpha, T, x], alpha * M(sp.exp(x * T)) * e)
    assert tail(start, rates, 30).item() == pytest.approx(61 * np.exp(-60), rel=1e-12, abs=0)
    with pytest.raises(aq.ParameterError, match="does not fit"):
        tail([1, 0, 0], rates, 1)


def test_an_export_inverts_an_explicit_matrix():
    rates = sp.ImmutableMatrix([[-2, 2], [0, -2]])
    resolvent = sp.Inverse(s * sp.Identity(2) - rates)
    scope = {}
    exec(
        aq.export(
            s, sp.MatMul(sp.ImmutableMatrix([[1, 0]]), resolvent, sp.ImmutableMatrix([0, 2]))
        ),
        scope,
    )
    assert scope["f"](2) == pytest.approx(1 / 4)


@pytest.mark.slow
def test_the_example_passes_and_gives_pollaczek_and_khinchines_queue(capsys):
    derivation = runpy.run_path(str(EXAMPLE), run_name="__main__")["d"]
    assert "1.000000 customers" in capsys.readouterr().out  # (2/3)**2 * (3/2) / (2 * (1/3))
    findings = derivation.verify(timeout=600)
    assert {finding.verdict for finding in findings} == {"defined", "proved"}
    assert all(finding.passes() for finding in findings)
