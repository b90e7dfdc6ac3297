"""One small numeric language, into which every expression is lowered. From the bottom up:

language/    values, loops, choices and tables, recorded by running ordinary Python functions
functions/   what the targets lack, written in the language
queueing/    the laws, the root, the recursion, the means and the inversion, once each
rewriting/   forms of an expression in which nothing cancels near zero
lowering/    from an expression to a program, with a bound on its rounding error
targets/     a printer each for NumPy, Python, mpmath, LLVM, C and R
"""
