"""Oracles and reference figures that the tests share."""
