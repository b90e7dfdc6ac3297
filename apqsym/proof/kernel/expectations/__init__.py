"""Expectations under arbitrary laws, derivatives of any order, and inverse transforms."""
