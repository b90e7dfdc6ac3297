"""Rigorous values of expressions as they were written: exact rationals, or FLINT's balls.

`scope` walks an expression, and `rules` says which module evaluates each kind of node. Names bind
their parameters to values, and `service_laws` turns a law into one of `laws`; nothing is unfolded.
Besides the numbers of `values` there are two richer arithmetics: `laurent` series, for limits,
moments and derivatives, and `growth`, by which `asymptotics` and `tails` bound what lies beyond
the end of a finite range.
"""
