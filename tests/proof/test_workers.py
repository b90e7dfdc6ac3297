"""A worker that dies is reported with its real cause."""

import os
import signal
import subprocess
import sys

import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof.worker import pool


class Quits(sp.Function):
    """Ends the worker that unpickles it."""

    def __reduce_ex__(self, protocol):
        return eval, ("print('no licence', flush=True) or __import__('os')._exit(7)",)


def test_the_exit_status_and_the_last_words_are_given():
    result = aq.check(Quits(sp.Symbol("x")), 0, timeout=60)
    assert result.verdict == "undecided"
    assert result.reason == "the worker process exited with status 7: no licence"


@pytest.mark.skipif(os.name != "posix", reason="Windows has no signals")
@pytest.mark.parametrize(
    ("status", "last_words", "cause"),
    [
        (-signal.SIGSEGV, "", f"was ended by signal {int(signal.SIGSEGV)}"),
        (-signal.SIGABRT, "FLINT exception: Unable to allocate memory (8).", "the memory ran out"),
        (1, "Traceback (most recent call last):\n  ...\nMemoryError\n", "the memory ran out"),
        (1, "Timeout (0:00:15)!\nThread 0x7f (most recent call first):\n", "the time ran out"),
        (1, "ModuleNotFoundError: No module named 'flint'\n", "No module named 'flint'"),
        (0xC0000005, "", "status 0xc0000005"),
    ],
)
def test_each_way_to_die_has_its_own_words(status, last_words, cause):
    assert cause in pool.cause_of_death(status, last_words)


def test_on_windows_a_worker_is_kept_out_of_the_console_s_group(monkeypatch):
    asked = {}

    def popen(*_, **options):
        asked.update(options)
        raise OSError

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(OSError):
        pool.Worker()
    assert asked["creationflags"] == 0x200 and "start_new_session" not in asked
