"""Writing a derivation, and what its findings say."""

import pytest
import sympy as sp

import apqsym as aq

x, y = sp.symbols("x y", positive=True)
z = sp.Symbol("z", real=True)


def verdicts(derivation):
    return {finding.entry.id: finding.verdict for finding in derivation.verify()}


def test_a_definition_prints_by_name_and_unfolds_on_demand():
    d = aq.Derivation("t")
    f = d.define("f", "f", [x], x**2 + y)
    assert str(f(3)) == "f(3)"
    assert f(3).doit() == aq.unfold(f(3)) == 9 + y
    assert f(x).subs(x, 2).subs(y, 1).doit() == 5
    assert f(y).free_symbols == {y}


def test_an_argument_is_not_captured_by_the_body_s_index():
    i, n = sp.symbols("i n", integer=True)
    total = aq.Derivation("t").define("total", "T", [x], sp.Sum(i * x, (i, 1, n)))
    assert aq.unfold(total(i)).subs(n, 3).doit() == 6 * i


def test_a_law_can_be_a_parameter_or_a_body():
    d, B = aq.Derivation("t"), aq.General("B")
    half = d.define("half", "H", [B], aq.Mixture(["1/2", "1/2"], [B, aq.Deterministic(4)]))
    assert aq.unfold(half(aq.Exponential(mean=2)).mean()) == 3


def test_a_chain_names_its_first_wrong_step():
    d = aq.Derivation("t")
    d.chain("c", (x + 1) ** 2, (x**2 + 2 * x + 1, "expand"), x**2 + x + 1, x * (x + 1) + 1, x)
    [finding] = d.verify()
    assert (finding.verdict, finding.failed_step) == ("refuted", 2)
    assert finding.to_json()["failed_step"] == 2


def test_a_premise_is_a_hypothesis_only_where_it_is_used():
    d = aq.Derivation("t")
    d.assume("little", x, 2 * y)
    d.claim("with", x**2, 4 * y**2, using="little")
    d.claim("without", x**2, 4 * y**2)
    d.claim("later", x + x, 2 * x, using="with")
    findings = {finding.entry.id: finding for finding in d.verify()}
    assert [f.verdict for f in findings.values()] == ["assumed", "proved", "refuted", "proved"]
    assert findings["later"].rests_on == {"little": "assumed"}


def test_a_refuted_lemma_proves_nothing_and_is_named():
    d = aq.Derivation("t")
    wrong = d.claim("wrong", x, 1)
    d.claim("follows", x**2, 1, using=wrong)
    d.claim("true", x * x, x**2, using=wrong)
    _, follows, true = d.verify()
    assert follows.verdict == "refuted"
    assert (true.verdict, true.rests_on) == ("proved", {"wrong": "refuted"})


def test_a_lemma_is_not_used_outside_its_assumptions():
    d = aq.Derivation("t")
    d.claim("narrow", sp.Abs(z - 10**9), 10**9 - z, assuming=z < 10**9)
    d.claim("wide", sp.Abs(z - 10**9), 10**9 - z, using="narrow")
    assert verdicts(d) == {"narrow": "proved", "wide": "refuted"}


@pytest.mark.parametrize(
    ("printed", "verdict", "ok"),
    [
        (x**2 + 1, "refuted", True),
        ((x * x, x), "refuted", True),
        (x * (x + 2) + 1, "proved", False),
    ],
)
def test_an_erratum_must_be_refuted_as_printed(printed, verdict, ok):
    d = aq.Derivation("t")
    d.claim("square", (x + 1) ** 2, x**2 + 2 * x + 1, as_printed=printed)
    [finding] = d.verify()
    assert (finding.verdict, finding.as_printed, finding.ok()) == ("proved", verdict, ok)


def test_the_worst_formula_decides_a_claim_of_several():
    d = aq.Derivation("t")
    d.claim("several", [(x, x), (x, x + y, "<"), (x, y)])
    assert verdicts(d) == {"several": "refuted"}


def test_experiments_share_the_false_alarm_budget():
    shares = []

    def experiment(seed, alpha):
        shares.append(alpha)
        return aq.Evidence(seed == 7, "statistical", "")

    d = aq.Derivation("t")
    for n in range(80):
        d.observe(f"o{n}", experiment)
    assert {finding.verdict for finding in d.verify(seed=7)} == {"simulated"}
    assert sum(shares) == pytest.approx(1e-3)
    assert {finding.verdict for finding in d.verify(seed=8)} == {"refuted"}


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda d: (d.claim("a", x, x), d.claim("a", y, y)), "is taken"),
        (lambda d: d.claim("a", x), "needs two sides"),
        (lambda d: d.claim("a", "__import__('os')", 1), "must be a finite number"),
        (lambda d: d.claim("a", x, y, relation="=~"), "must be one of"),
        (lambda d: d.chain("a", x), "two or more"),
        (lambda d: d.define("a", "a", [x + 1], x), "must be a symbol"),
        (lambda d: d.define("a", "a", [x], x)(1, 2), "takes 1 arguments"),
        (lambda d: d.define("a", "a", [], x / sp.S.Zero), "divides by zero"),
        (lambda d: d.claim("a", x, x, assuming=[x < 0]), "is False"),
        (lambda d: (d.claim("a", x, x, using="b"), d.claim("b", x, x, using="a")), "circular"),
        (
            lambda d: (d.claim("lemma", x, x), d.claim("b", x, x, using="lema")),
            "did you mean lemma",
        ),
        (lambda d: d.claim("a", x, x, assuming=[x < 1, x > 2]), "test_derivation.py:.*in a"),
    ],
)
def test_mistakes_get_a_named_error(write, message):
    with pytest.raises(aq.ApqsymError, match=message):
        write(d := aq.Derivation("t"))
        d.verify()


def test_a_name_from_another_derivation_means_its_own_entry_and_not_the_paper_s():
    first, second = aq.Derivation("first"), aq.Derivation("second")
    sigma = first.define("sigma", "s", [x], x + y)
    entry = second.claim("c", sigma(1).subs(y, 2), 3)
    assert entry.parents == {"sigma": first.entries[0]}
    assert verdicts(second) == {"c": "proved"}


def test_a_claim_that_limits_n_is_not_labelled_all_n():
    d, N = aq.Derivation("t"), sp.Symbol("N", integer=True, positive=True)
    assert d.claim("any", N**2, N, ">=").scope == "all N"
    assert d.claim("few", N**2, 2 * N, "<=", assuming=N <= 2).scope == "as stated"
