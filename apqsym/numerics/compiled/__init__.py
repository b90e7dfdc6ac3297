"""The compiled back end: the roots and the recursion run in Numba, all else as in NumPy."""
