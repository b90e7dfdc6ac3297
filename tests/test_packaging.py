"""What the code imports is what pyproject.toml declares, so a fresh install has all it needs."""

import ast
import re
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
OURS = {"apqsym", "benchmarks", "derivations", "docs", "tests"}
BROUGHT_BY = {"llvmlite": "numba", "ipython": "ipykernel"}


def declared(*lists):
    return {re.match(r"[\w-]+", item)[0].lower() for items in lists for item in items}


def imported(*folders):
    """The distributions that the Python files in these folders import."""
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    modules = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    installed = packages_distributions()
    names = (installed[name][0].lower() for name in (modules - OURS) & set(installed))
    return {BROUGHT_BY.get(name, name) for name in names}


def test_the_package_imports_exactly_its_dependencies():
    wanted = declared(PROJECT["dependencies"], EXTRAS["fast"], EXTRAS["plot"])
    assert imported("apqsym", "derivations") == wanted


def test_the_dev_extra_covers_tests_benchmarks_and_examples():
    wanted = declared(PROJECT["dependencies"], *EXTRAS.values())
    assert imported("tests", "benchmarks", "docs", "examples") <= wanted
