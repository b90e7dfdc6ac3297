"""Numbers from expressions, by running programs of `apqsym.program`. From the bottom up:

contexts, special, peaks, heavy     what a program in mpmath calls
precise                             mpmath, at a precision that rises until the bound is met
measured, tabulated                 quick ways to laws of many times, or of many quadrature nodes
doubles, machine_code               programs on doubles, in NumPy or compiled
routes                              each point by the quickest program that can vouch for it
signature, arguments, lambdify      `apqsym.lambdify`
plain                               `evalf` and plain `sympy.lambdify`
inversion/                          distributions from transforms
"""
