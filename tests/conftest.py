"""Fixtures and settings that all tests share."""

import os
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from apqsym.cli.app import cli

settings.register_profile(
    "quick",
    max_examples=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
# For a longer hunt with fresh examples: pytest --hypothesis-profile=thorough
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=500, derandomize=False
)
settings.load_profile("quick")
# Hypothesis also draws the numbers that it finds in whichever of our modules are loaded, which
# would make a seeded test depend on those that ran before it.
providers.is_local_module_file = lambda path: False


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(*programs): runs programs that pip cannot install")
    config.addinivalue_line("markers", "slow: runs only with `pytest -m slow`, as CI does")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """No test reads or writes the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("APQSYM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


def pytest_runtest_setup(item):
    """Skip a test whose program is missing, except in CI, where nothing may go untested."""
    for marker in item.iter_markers("needs"):
        for program in marker.args:
            if shutil.which(program) is None:
                give_up = pytest.fail if os.environ.get("APQSYM_CI") else pytest.skip
                give_up(f"{program} is not installed")


@pytest.fixture(scope="session")
def paper_findings():
    """The whole paper, checked once."""
    from apqsym.checking import paper, verify

    return verify(paper(), fresh=True)


@pytest.fixture(scope="session")
def run_cli():
    """Run `apqsym ARGUMENTS` in this process. The result has exit_code, stdout and stderr."""

    def run(*arguments, **options):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(cli, words, prog_name="apqsym", catch_exceptions=False, **options)

    return run


@pytest.fixture(scope="session")
def run_process():
    """Run `apqsym ARGUMENTS` in a new process, with `env` added to the environment."""

    def run(*arguments, env=None, **options):
        return subprocess.run(
            [sys.executable, "-m", "apqsym", *map(str, arguments)],
            env={**os.environ, **(env or {})},
            capture_output=True,
            encoding="utf-8",
            timeout=600,
            **options,
        )

    return run
