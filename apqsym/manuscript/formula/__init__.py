"""From the tokens of a formula to SymPy expressions, in every way in which it can be read.

`shaping` nests the tokens, `chains` parts a display into chains and conditions, `parser` reads
one expression, and `choices` runs the parser once for each reading.
"""
