"""Numbers from expressions, by running programs of `apqsym.program`. From the bottom up:

contexts, special, peaks, precise   mpmath, at a precision that rises until the bound is met
measured, doubles, machine_code     programs on doubles, in NumPy or compiled
routes                              each point by the quickest program that can vouch for it
signature, arguments, lambdify      `apqsym.lambdify`
plain                               `evalf` and plain `sympy.lambdify`
inversion/                          distributions from transforms
"""
