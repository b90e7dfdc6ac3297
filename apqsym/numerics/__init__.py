"""Numbers from expressions: `lambdify`, the kernels behind it, and transform inversion."""
