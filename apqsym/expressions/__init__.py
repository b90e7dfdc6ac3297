from apqsym.expressions.values import exact, subexpressions, without_floats
