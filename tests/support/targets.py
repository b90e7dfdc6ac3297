"""Evaluate expressions on any of the six targets, as a user would."""

import warnings

import numpy as np
import pytest

import apqsym as aq
from tests.support.exported import run_exported

BACKENDS = ["numpy", "compiled", "mpmath"]
TARGETS = [
    *BACKENDS,
    "python",
    pytest.param("c", marks=pytest.mark.needs("cc")),
    pytest.param("r", marks=pytest.mark.needs("Rscript")),
]


def values_on(target, jobs, folder):
    """For each job (args, expr, rows): the lists of its values, and the warnings of its export.

    A back end gives two lists, since it has one program for a point and another for arrays.
    """
    if target in BACKENDS:
        return [(_by_lambdify(target, *job), []) for job in jobs]
    sources, calls, cautions = [], [], []
    for n, (args, expr, rows) in enumerate(jobs):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            sources.append(aq.export(args, expr, to=target, name=f"f{n}"))
        calls.append([(f"f{n}", *row) for row in rows])
        cautions.append([str(warning.message) for warning in caught])
    if target == "c":
        values = [run_exported(target, *pair, folder) for pair in zip(sources, calls, strict=True)]
    else:  # one process for all, since it takes long to start
        flat = run_exported(target, "\n".join(sources), [x for some in calls for x in some], folder)
        values = np.split(flat, np.cumsum([len(some) for some in calls])[:-1])
    return [([found], said) for found, said in zip(values, cautions, strict=True)]


def _by_lambdify(backend, args, expr, rows):
    function = aq.lambdify(args, expr, backend)
    together = np.array(function(*map(np.array, zip(*rows, strict=True))), complex)
    return [together] if backend == "mpmath" else [together, [complex(function(*x)) for x in rows]]
