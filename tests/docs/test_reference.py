"""docs/reference.md names the whole public surface, and nothing that has gone."""

import inspect
import json
import re
from pathlib import Path

import click
import pytest

import apqsym as aq
from apqsym.cli.app import COMMANDS, cli

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
CTAS = ROOT / "examples" / "ctas.toml"
# The keys of these objects are the user's data, not our names.
MAPPINGS = {"counts", "details", "functions", "laws", "quantiles", "rests_on", "values", "versions"}


def section(heading, level="###"):
    """The text under the first heading that matches, up to the next of its level or higher."""
    pattern = rf"^{level} {heading}.*?(?=^#{{2,{len(level)}}} |\Z)"
    return re.search(pattern, PAGE, re.MULTILINE | re.DOTALL)[0]


def first_words_of_code(text):
    return set(re.findall(r"(?<![\w)`\]])`([\w-]+)", text))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_is_listed_with_exactly_its_options(name):
    command = cli.get_command(click.Context(cli), name)
    options = {flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"}
    shared = first_words_of_code(section("Commands", "##").partition("###")[0])
    own = {word for word in first_words_of_code(section(f"`apqsym {name}")) if word[0] == "-"}
    assert options - shared - own == set()
    assert own - options == set()


def test_every_exported_name_is_listed():
    assert set(aq.__all__) - first_words_of_code(section("Python", "##")) == set()


def test_every_listed_call_has_the_parameters_shown():
    calls = re.findall(r"`(\w+)\(([\w, ]+)\)`", section("Python", "##"))
    assert len(calls) > 30
    for name, shown in calls:
        if name != "law":
            real = inspect.signature(getattr(aq, name)).parameters
            assert [key for key in real if key in shown.split(", ")] == shown.split(", "), name


def keys_of(data):
    if isinstance(data, list):
        return set().union(*map(keys_of, data))
    if not isinstance(data, dict):
        return set()
    return set(data) | keys_of([value for key, value in data.items() if key not in MAPPINGS])


@pytest.mark.parametrize(
    "arguments",
    [
        ["verify", "13", "accreditation-probability", "1"],
        ["verify", ROOT / "examples" / "waiting_time.tex"],
        ["show", "10"],
        ["analyze", CTAS],
        ["tune", CTAS],
        ["simulate", CTAS, "--customers", "20000", "--seed", "1"],
        ["export", CTAS],
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_key_of_the_json_is_listed(run_cli, arguments):
    keys = keys_of(json.loads(run_cli(*arguments, "--json").stdout))
    assert keys
    listed = section(f"[^\n]*`{arguments[0]}`")
    if isinstance(arguments[1], Path) and arguments[1].suffix == ".tex":
        listed += section("`verify` on a manuscript")
    assert keys - first_words_of_code(listed) == set()
