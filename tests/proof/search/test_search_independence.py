"""The search is a second opinion only if it shares no rewriting with the prover."""

import ast
from pathlib import Path

import pytest
import sympy as sp

from apqsym.expressions import subexpressions
from apqsym.proof import search
from apqsym.proof.search.hunt import Hunt
from tests.support import traps

SOURCES = sorted(Path(search.__file__).parent.rglob("*.py"))
REWRITING = {
    *("substitute", "rebuilt", "unfold", "written_out", "with_laws", "instantiate", "indexed_sum"),
    *("definition", "level", "worked_out", "expansion", "doit", "simplify"),
}
ALLOWED_IMPORTS = (
    *("apqsym.proof.search", "apqsym.proof.result", "apqsym.proof.long_numbers"),
    *("apqsym.proof.kernel.statement", "apqsym.expressions.laws.families"),
)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_the_source_names_none_of_the_provers_rewrites(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute):
            assert node.attr not in REWRITING
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("apqsym"):
            assert node.module == "apqsym.expressions" or node.module.startswith(ALLOWED_IMPORTS)
            assert REWRITING.isdisjoint(alias.name for alias in node.names)


@pytest.mark.parametrize("case", traps.TRUE_BY_VALUE, ids=str)
def test_sympy_never_substitutes_into_or_differentiates_the_users_expression(case, monkeypatch):
    statement = case.statement()
    parts = subexpressions(sp.Tuple(statement.lhs, statement.rhs, *statement.assumptions))
    own = {x for x in parts if isinstance(x, sp.Expr) and x.args and x.free_symbols}

    def watched(method):
        def call(expr, *arguments, **options):
            assert own.isdisjoint(subexpressions(expr)), f"{method.__name__} on {expr}"
            return method(expr, *arguments, **options)

        return call

    for owner, name in ((sp.Basic, "subs"), (sp.Basic, "xreplace"), (sp.Expr, "diff")):
        monkeypatch.setattr(owner, name, watched(getattr(owner, name)))
    hunt = Hunt(statement)
    hunt.run(float("inf"), 0, lambda: hunt.has_witness)
    assert hunt.has_witness
