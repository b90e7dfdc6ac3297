"""The range of each unknown over the points at which a statement held."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from apqsym.expressions import General, RawMoment
from apqsym.proof.search import stand_ins
from apqsym.proof.search.point import Point

_PLAIN = 10**4  # a fraction with longer parts is shown by two digits


def ranges_tried(points: Sequence[Point]) -> dict[str, str]:
    """Words such as "from 0 to 1e+50", by the name of a symbol, sequence, law or function."""
    values: dict[str, set[sp.Expr]] = defaultdict(set)
    shapes: dict[str, set[object]] = defaultdict(set)
    lengths: dict[str, int] = defaultdict(int)
    for point in points:
        entries: dict[sp.Basic, int] = defaultdict(int)
        for unknown, value in point.read.items():
            if isinstance(unknown, sp.Indexed):
                entries[unknown := unknown.base] += 1
            elif isinstance(unknown, RawMoment):
                unknown = unknown.law.args[0]
            if not isinstance(unknown, stand_ins.Dial | stand_ins.Gain | stand_ins.Offset):
                values[unknown.name].add(value)
        for base, count in entries.items():
            lengths[base.name] = max(lengths[base.name], count)
        for owner, shape in point.shapes_read.items():
            shapes[owner.name if isinstance(owner, General) else str(owner)].add(
                stand_ins.kind_of(point, owner, shape)
            )
    laws = {owner.name for point in points for owner in point.shapes if isinstance(owner, General)}
    texts = {name: _span(values[name]) for name in values}
    texts |= {name: f"up to {count} entries {texts[name]}" for name, count in lengths.items()}
    for name, kinds in shapes.items():
        number = f"{len(kinds)} kind{'s' * (len(kinds) > 1)}"
        means = f", with means {texts[name]}" if name in texts else ""
        texts[name] = f"{number} of law{means}" if name in laws else f"{number} of function"
    return dict(sorted(texts.items()))


def _span(values: set[sp.Expr]) -> str:
    rational = [value for value in values if value.is_Rational]
    others = " and complex" if any(value.has(sp.I) for value in values) else ""
    if not rational:
        return f"at {len(values)} irrational or complex values"
    low, high = _short(min(rational)), _short(max(rational))
    return (f"at {low}" if low == high else f"from {low} to {high}") + others


def _short(number: sp.Rational) -> str:
    if max(abs(number.p), number.q) < _PLAIN:
        return str(number)
    near = sp.Float(number, 20)
    if abs(near - 1) < 1e-2:
        return f"1 {'+' if near > 1 else '-'} {float(abs(number - 1)):.1g}"
    return f"{near:.2e}".replace(".00e", "e")
