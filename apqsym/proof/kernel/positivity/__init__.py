"""Finding the sign of a normal form. Each method gives a set that holds the true sign."""
