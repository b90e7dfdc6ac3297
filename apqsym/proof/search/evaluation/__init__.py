"""Rigorous values of expressions as they were written: exact rationals, or FLINT's balls.

`scope` walks an expression, and `rules` says which function evaluates each kind of node.
"""
