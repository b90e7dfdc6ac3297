"""Findings as HTML: the one-page report, and the same pieces for Jupyter."""
