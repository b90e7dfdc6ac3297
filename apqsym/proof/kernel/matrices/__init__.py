"""Statements about matrices: of any size by a noncommutative normal form, or entry by entry."""
