"""Numbers from expressions. From the bottom up:

The kernels
    remainders, formulas, phases   each law's terms, and Newton's step, as SymPy formulas
    parts, measured                a law as a weighted sum of such formulas
    recursion, roots               the waiting-time recursion and its roots, for any numbers
    programs, arithmetic           the formulas as functions on doubles and on mpmath numbers
    symbolic                       the recursion run on SymPy expressions
    compiled/                      the same formulas in Numba

Any expression
    primitives, signature          what is left to evaluate, and in which arguments
    evaluator, queueing, library   a value with a bound on its error
    steady, vanishing, choices     a rewrite in which nothing cancels near zero
    precise, doubles               mpmath, and doubles that fall back on the rewrite and on mpmath

Entry points
    lambdify, arguments            `apqsym.lambdify`
    plain                          `evalf` and plain `sympy.lambdify`
    transforms                     many queues with the same laws, without rebuilding expressions
    inversion/                     distributions from transforms
"""
