"""What the paper's entries must come to."""

import pytest

ERRATA = {"corollary-8.4", "accreditation-probability", "26", "44", "lemma-4.3"}
DERIVED_BY_ALGEBRA = [13, 15, 16, *range(19, 25), 26, 27, 28, 34, 35, 36, 47, 56, 59, 60, 65]
FOR_EVERY_N = [
    *["56", "59", "60", "65", "corollary-8.4", "collapsed-recursion", "kleinrock"],
    *["busy-period-fcfs-multiclass", "conservation-law", "equal-rates", "sigma-forms"],
    *["short-level", "short-recursion"],
]


@pytest.fixture(scope="module")
def found(paper_findings):
    return {finding.entry.id: finding for finding in paper_findings}


def test_every_equation_has_one_entry_with_a_formula(paper_findings, found):
    assert len(found) == len(paper_findings)
    assert [n for n in range(1, 66) if not found[str(n)].entry.formulas] == []


def test_all_is_well_even_strictly(paper_findings):
    assert [finding for finding in paper_findings if not finding.ok(strict=True)] == []


def test_nothing_is_assumed(paper_findings):
    assert {finding.verdict for finding in paper_findings} == {
        "defined",
        "proved",
        "simulated",
        "numeric",
    }
    assert {f.entry.kind for f in paper_findings if f.verdict == "numeric"} == {"computation"}


def test_what_the_paper_derives_is_proved_and_not_defined(found):
    assert {found[str(n)].verdict for n in DERIVED_BY_ALGEBRA} == {"proved"}


@pytest.mark.parametrize("id", FOR_EVERY_N)
def test_proved_with_a_symbolic_number_of_classes(found, id):
    entry = found[id].entry
    assert (found[id].verdict, entry.scope) == ("proved", "all N")
    symbols = set().union(*(x.free_symbols for x in (entry.lhs, entry.rhs, *entry.assumptions)))
    assert "N" in {str(symbol) for symbol in symbols}


def test_exactly_the_errata_are_refuted_as_printed(found):
    printed = {id: finding.as_printed for id, finding in found.items() if finding.as_printed}
    assert printed == dict.fromkeys(ERRATA, "refuted")


def test_a_proof_lists_the_simulated_premises_of_its_ancestors(found):
    assert found["two-class-equivalence"].rests_on["theorem-6.2"] == "simulated"
    assert found["corollary-8.4"].rests_on["lemma-8.2"] == "simulated"
