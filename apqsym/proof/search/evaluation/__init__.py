"""Rigorous values of expressions as they were written: exact rationals, or FLINT's balls.

`scope` walks an expression, and `rules` says which module evaluates each kind of node. Besides
the numbers of `values` there are two richer arithmetics: `series`, for limits and moments, and
`growth`, by which `asymptotics` and `tails` bound what lies beyond the end of a finite range.
"""
