"""Change a sign, an index or a factor in the paper's source, and see whether a check notices.

`python -m tests.paper.mutation` plants one error of each kind in every statement that builds a
formula. The test suite runs a seeded sample of those.
"""

import ast
import random
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import sympy as sp

from apqsym.checking import load, paper
from apqsym.checking.judging import judge_claim, judge_experiment
from apqsym.checking.source import PAPER
from apqsym.errors import ApqsymError
from apqsym.expressions import General, Node, Template, subexpressions
from apqsym.proof import alarm
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search.hunt import Hunt

ALPHA = 1e-3 / 64  # an experiment's share of the false alarms in a whole run
NOT_FORMULAS = {"assuming", "as_printed", "induction"}

# Mutants that state something else that is true as well, by (file, original, mutated).
EQUIVALENT = {
    ("s08_general_case.py", "N - 1", "(N) + (1)"): (
        "It lets in k = N, where the formulas that assume k < N are 0/0 and so claim nothing."
    ),
    ("s08_general_case.py", "b[N]", "b[N + 1]"): (
        "In (18) with b_2 = 0, the other rate occurs only in 0/b_1, which SymPy takes for 0."
    ),
}


@dataclass(frozen=True)
class Mutant:
    file: str
    line: int
    kind: str
    original: str
    mutated: str
    source: str

    def __str__(self):
        return f"{self.file}:{self.line} {self.kind}: {self.original} -> {self.mutated}"

    @property
    def excuse(self):
        return EQUIVALENT.get((self.file, self.original, self.mutated))


def mutants(seed=0):
    """For each top-level statement, one mutant of each kind that it allows."""
    for path in sorted(PAPER.glob("s*.py")):
        source = path.read_text(encoding="utf-8")
        for statement in ast.parse(source).body:
            sites = [site for site in _sites(statement) if _place(site[0]) in _symbolic(path)]
            for kind in ("sign", "index", "factor"):
                if options := [site for site in sites if site[1] == kind]:
                    chooser = random.Random(f"{seed} {kind} {ast.unparse(statement)}")
                    node, _, text = chooser.choice(options)
                    mutated = _replaced(source, node, text)
                    yield Mutant(path.name, node.lineno, kind, ast.unparse(node), text, mutated)


def planted(mutant, folder):
    """A copy of the paper with the mutant in it."""
    copy = Path(shutil.copytree(PAPER, Path(folder) / "derivations"))
    (copy / mutant.file).write_text(mutant.source, encoding="utf-8")
    return copy


def fate(mutant):
    """(outcome, detail). Running out of time kills nothing."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            entries = load([planted(mutant, folder)])
        except ApqsymError as error:
            return "rejected", str(error).splitlines()[0]
        edited = {entry.id for entry in entries if _text(entry) != _originals().get(entry.id)}
        affected = [entry for entry in entries if entry.id in edited or edited & _names(entry)]
        affected.sort(key=lambda entry: entry.id not in edited)
        affected = affected or [entry for entry in entries if entry.experiment]  # code hides it
        for fails in (_fails_at_a_glance, _fails_its_experiment, _fails_a_full_check):
            for entry in affected:
                try:
                    if fails(entry):
                        return "failed", entry.id
                except ApqsymError as error:
                    return "rejected", str(error).splitlines()[0]
    return "survived", ""


def _fails_at_a_glance(entry):
    """The short search with which every check begins."""
    for formula in entry.formulas if entry.kind in ("claim", "chain") else ():
        hunt = Hunt(Statement(formula.lhs, formula.rhs, formula.relation, entry.assumptions))
        with suppress(alarm.Overdue), alarm.until(time.monotonic() + 1):
            hunt.run(time.monotonic() + 1, 2000)
        if hunt.counterexample:
            return True
    return False


def _fails_its_experiment(entry):
    return entry.experiment and judge_experiment(entry, 0, ALPHA).verdict == "refuted"


def _fails_a_full_check(entry):
    """Refuted, or without a value at any point, as after a division by b[N + 1]."""
    if entry.kind not in ("claim", "chain"):
        return False
    result = judge_claim(entry, [], 60).result  # a recursion is slow to show no value
    return result.verdict == "refuted" or result.reason.startswith("no point was found")


def _sites(node):
    if isinstance(node, ast.keyword) and node.arg in NOT_FORMULAS:
        return
    if isinstance(node, ast.BinOp):
        left, right = f"({ast.unparse(node.left)})", f"({ast.unparse(node.right)})"
        if isinstance(node.op, ast.Add | ast.Sub):
            yield node, "sign", f"{left} {'-' if isinstance(node.op, ast.Add) else '+'} {right}"
        elif isinstance(node.op, ast.Mult | ast.Div):
            yield node, "factor", left
    elif isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Slice | ast.Tuple):
        index = ast.unparse(node.slice)
        other = {"1": "2", "2": "1"}.get(index) or (index[:-4] if " + 1" == index[-4:] else None)
        yield node, "index", f"{ast.unparse(node.value)}[{other or f'{index} + 1'}]"
    for child in ast.iter_child_nodes(node):
        yield from _sites(child)


def _place(node):
    return node.lineno, node.col_offset, node.end_lineno, node.end_col_offset


@cache
def _symbolic(path):
    """The places in a file whose value, while it loads, is a SymPy object."""
    return {place for name, place in _all_symbolic() if name == path.name}


@cache
def _all_symbolic():
    class Recorder(ast.NodeTransformer):
        def record(self, node):
            place = _place(node)
            self.generic_visit(node)
            if isinstance(getattr(node, "ctx", None), ast.Store):
                return node
            facts = [ast.Constant(place), ast.Constant(isinstance(node, ast.Subscript))]
            return ast.Call(ast.Name("_seen", ast.Load()), [*facts, node], [])

        visit_BinOp = visit_Subscript = record

    header = f"from {__spec__.name} import recorder\n_seen = recorder(__file__)\n"
    with tempfile.TemporaryDirectory() as folder:
        for path in PAPER.glob("*.py"):
            tree = Recorder().visit(ast.parse(path.read_text(encoding="utf-8")))
            (Path(folder) / path.name).write_text(header + ast.unparse(tree), encoding="utf-8")
        load([folder])
    return frozenset(sys.modules[__spec__.name].SEEN)


SEEN = set()


def recorder(file):
    def seen(place, is_subscript, value):
        if isinstance(value, sp.Indexed | General if is_subscript else sp.Basic):
            SEEN.add((Path(file).name, place))
        return value

    return seen


def _replaced(source, node, text):
    lines = source.encode().splitlines(keepends=True)
    before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
    after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(lines[node.end_lineno :])
    return f"{before.decode()}({text}){after.decode()}"


@cache
def _originals():
    return {entry.id: _text(entry) for entry in paper()}


def _parts(entry):
    sides = [x for f in entry.formulas for x in (f.lhs, f.rhs) if x is not None]
    return sp.Tuple(*sides, *entry.assumptions)


def _text(entry):
    """The formulas as printed, and the rates that a wait or a name holds without printing them."""
    parts = _parts(entry)
    holders = (x for x in subexpressions(parts) if isinstance(x, Node))
    held = {sp.sstr(x.args, order="none") for x in holders}
    return sp.sstr(parts, order="none"), sorted(held)


def _names(entry):
    return {x.entry_id for x in subexpressions(_parts(entry)) if isinstance(x, Template)}


def main(files):
    counts = {}
    for mutant in mutants():
        if not files or mutant.file in files:
            outcome, detail = fate(mutant)
            outcome = "equivalent" if outcome == "survived" and mutant.excuse else outcome
            counts[outcome] = counts.get(outcome, 0) + 1
            print(f"{outcome:10} {mutant}  {detail}", flush=True)
    print(counts)
    return "survived" in counts


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
