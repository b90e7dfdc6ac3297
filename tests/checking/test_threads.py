"""One thread's `verify` leaves the others alone."""

import sys
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof.worker.pool import POOL, Job

PATIENCE = 60


def test_overlapping_runs_leave_standard_output_as_it_was(capsys):
    stdout = sys.stdout
    inside, may_leave = ([threading.Event() for _ in range(2)] for _ in range(2))

    def run(n):
        def computation():
            print("noise")
            inside[n].set()
            return aq.Evidence(may_leave[n].wait(PATIENCE), "computed", "")

        d = aq.Derivation("t")
        d.compute("c", computation)
        return d.verify()[0].verdict

    with ThreadPoolExecutor(2) as threads:
        runs = [(threads.submit(run, n), inside[n].wait(PATIENCE))[0] for n in range(2)]
        print("mine")
        for n in range(2):  # the first in is the first out
            may_leave[n].set()
            assert runs[n].result() == "numeric"
    assert sys.stdout is stdout
    assert tuple(capsys.readouterr()) == ("mine\n", "noise\nnoise\n")


def test_one_caller_s_error_does_not_end_another_s_worker():
    d = aq.Derivation("t")
    d.claim("c", sp.Symbol("x"), 1)
    d.compute("fails", lambda: 1 / 0)
    with POOL.borrowed() as worker:
        with pytest.raises(aq.DerivationError):
            d.verify()
        assert worker.process.poll() is None


def test_a_cancelled_job_starts_no_more_checks():
    job = Job()
    job.cancel()
    with ThreadPoolExecutor(1, initializer=job.join) as thread, pytest.raises(CancelledError):
        thread.submit(aq.check, 1, 1).result()
