"""Findings for people: on a terminal, in LaTeX, as a web page and in Jupyter.

`account` decides what is said about an entry; each other module decides only how it looks.
"""
