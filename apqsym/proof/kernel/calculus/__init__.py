"""Operations that bind a variable: sums, products, integrals, limits and derivatives."""
