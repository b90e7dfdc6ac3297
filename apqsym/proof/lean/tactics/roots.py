"""The roots of busy periods. A root's value is the right side of its equation."""

from __future__ import annotations

from apqsym.proof.lean.statement.terms import NUMBER, Term, constant, fresh, term
from apqsym.proof.lean.tactics.scope import ONE, ZERO, Scope, Step, chained, is_call
from apqsym.proof.lean.tactics.series import coefficient
from apqsym.proof.lean.tactics.unfolding import tidy, unfolded


def equation(scope: Scope, root: Term) -> Step | None:
    _, y, traffic = root.args
    known = scope.known(constant("Traffic")(traffic))
    if not (known and (sign := scope.prove(term("≤", ZERO, y)))):
        return None
    image = term("+", y, traffic(root))
    return Step(
        image, lambda: scope.have(term("=", root, image), f"(Traffic.solves {known} {sign}).2")
    )


def step(scope: Scope, root: Term) -> Step | None:
    """None if the root stands in its equation outside any arbitrary law, as in the M/M/1 queue."""
    head, y, traffic = root.args
    if (plain := head(tidy(scope, y), traffic)) is not root:
        return Step(plain, lambda: scope.congruent(root, plain))
    if scope.outer is None:
        scope.case.roots.setdefault(root)
    u = fresh(NUMBER)
    return None if _is_exposed(u, traffic(u)) else equation(scope, root)


def _is_exposed(u: Term, part: Term) -> bool:
    if u not in part.free or part is u:
        return part is u
    if body := unfolded(part):
        return _is_exposed(u, body)
    if part.op == "fun":
        return _is_exposed(u, part.at(fresh(part.sort)))
    if part.op == "apply" and part.args[0].op == "variable":
        return not (part.args[-1] is u or is_call(part.args[-1], "root"))
    return any(_is_exposed(u, x) for x in part.args)


def identify(scope: Scope) -> bool:
    """Find roots that are 0, or are the same as a plainer one, and make rules of that."""
    case, is_changed = scope.case, False
    for root in list(case.roots):  # which meets the roots within them
        scope.value(root)
    roots = sorted((x for x in case.roots if x not in case.rules), key=_complexity)
    plainer: list[Term] = []
    for root in roots:
        if tidy(scope, root) is not root:
            continue
        before = dict(case.roots)
        found = _same(scope, root, plainer)
        case.roots = before
        if found:
            name = scope.have(term("=", root, found[0]), found[1])
            case.rules[root], is_changed = Step(found[0], name.__str__), True
            case.basic.clear()
            scope.forget()
        else:
            plainer.append(root)
    return is_changed


def _complexity(root: Term) -> tuple[int, int]:
    return root.text().count("root "), len(root.text())


def _same(scope: Scope, root: Term, plainer: list[Term]) -> tuple[Term, str] | None:
    head, y, traffic = root.args
    if scope.value(root) == scope.value(y):
        return y, scope.equal(root, y)
    known = scope.known(constant("Traffic")(traffic))
    if known and scope.value(y).is_zero:
        free = scope.prove(term("≤", ZERO, term("-", ONE, coefficient(traffic, 1))))
        moved = [scope.congruent(root, head(ZERO, traffic))] if y is not ZERO else []
        return (ZERO, chained(*moved, f"(Traffic.idle {known} {free})")) if free else None
    for other in plainer:
        _, start, its = other.args
        solves = term("=", root, term("+", start, its(root)))
        if (own := equation(scope, root)) and scope.value(own.result) == scope.value(
            solves.args[1]
        ):
            wanted = constant("Traffic")(its), term("<", ZERO, start), term("≤", ZERO, root)
            if all(proofs := [scope.prove(x) for x in wanted]):
                same = chained(own.proof(), scope.equal(own.result, solves.args[1]))
                return other, f"(Traffic.unique {' '.join(map(str, proofs))} {same})"
            scope.wish(term("=", start, ZERO))
    return None
