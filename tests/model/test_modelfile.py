"""Model files: every law, files as people save them, bad files, and writing rates back."""

import os
import unicodedata

import pytest
import sympy as sp

import apqsym as aq
from apqsym.model.modelfile import input_files, write_rates
from tests.support.reference import MODELS

WARD = """\
# Times are in minutes.
servers = 1

[[class]]
name = "Réanimation"  # the urgent ones
arrival_rate = 0.04
accumulation_rate = 1  # fixed
service = { distribution = "exponential", mean = 10 }
target = { within = 60, fraction = 0.85 }

[[class]]
arrival_rate = "1/25"
accumulation_rate = "1/2"
service = { distribution = "phase-type", alpha = [1, 0], T = [[-1, 1], [0, -0.5]] }
"""
EXPONENTIAL = '{ distribution = "exponential", mean = 10 }'


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "ward.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return aq.Queue.load(path)

    return load


def contents(queue):
    return [
        queue.arrival_rates,
        queue.accumulation_rates,
        queue.services,
        queue.names,
        queue.targets,
        queue.servers,
    ]


def test_a_file_gives_exact_values(load):
    queue = load("power = 2\n" + WARD)
    assert queue.arrival_rates == (sp.Rational(1, 25),) * 2
    assert queue.accumulation_rates == (1, sp.Rational(1, 2))
    assert queue.names[0] == "Réanimation"
    assert queue.targets == (aq.Target(60, "17/20"), None)
    assert (queue.servers, queue.power) == (1, 2)


def test_a_decimal_keeps_more_digits_than_a_double(load):
    queue = load(WARD.replace("0.04", "0.040_000_000_000_000_000_000_001"))
    assert queue.arrival_rates[0] == sp.Rational(1, 25) + sp.Rational(1, 10**24)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_reference_models_load(load, model):
    assert contents(load(model.toml())) == contents(model.queue())


@pytest.mark.parametrize(
    ("service", "mean", "variance"),
    [
        ('distribution = "exponential", rate = "1/4"', 4, 16),
        ('distribution = "deterministic", mean = 4', 4, 0),
        ('distribution = "erlang", shape = 2, mean = 4', 4, 8),
        ('distribution = "gamma", shape = 0.5, mean = 4', 4, 32),
        ('distribution = "Hyper Exponential", probabilities = [0.5, 0.5], means = [2, 6]', 4, 24),
        ('distribution = "uniform", low = 1, high = 7', 4, 3),
        ('distribution = "PhaseType", alpha = [1, 0], t = [[-1, 1], [0, "-1/3"]]', 4, 10),
        ('distribution = "mean-cv", mean = 4, cv = 0.5', 4, 4),
        ("mean = 4, CV = 2", 4, 64),
        ('distribution = "empirical", times = [2, 2, 8]', 4, 8),
        ('times = [2.5, "11/2"]', 4, "9/4"),
        ('distribution = "transform", expr = "exp(-2*s)/(1 + 0.5*s)^4"', 4, 1),
        ('distribution = "transform", expr = "1/sqrt(1 + 8*z)", s = "z"', 4, 32),
        (
            'distribution = "mixture", weights = [0.5, 0.5], laws = [{ times = [2] }, '
            '{ distribution = "mixture", weights = ["1/3", "2/3"], '
            "laws = [{ mean = 2, cv = 0 }, { mean = 8, cv = 0 }] }]",
            4,
            8,
        ),
    ],
)
def test_each_law_has_its_moments(load, service, mean, variance):
    law = load(WARD.replace(EXPONENTIAL, f"{{ {service} }}")).services[0]
    assert (law.mean(), law.var()) == (mean, sp.Rational(variance))


SAVED = {
    "byte-order mark": WARD.encode("utf-8-sig"),
    "UTF-16 and CRLF": WARD.replace("\n", "\r\n").encode("utf-16"),
    "decomposed accents": unicodedata.normalize("NFD", WARD),
    "capitals": WARD.upper().replace("RÉANIMATION", "Réanimation"),
    "two spellings of the header": WARD.replace("[[class]]", "[[ Class ]]", 1),
    "spaces in quoted keys": WARD.replace("arrival_rate", '" Arrival Rate "'),
    "spaces in bare keys": WARD.replace("_rate", " rate"),
    "spaces in values": WARD.replace('"exponential"', '" Exponential "').replace('n"', 'n "'),
    "no-break spaces": WARD.replace(" ", "\xa0"),
    "a percentage": WARD.replace("0.85", '"85 %"'),
    "a sub-table": WARD.replace(
        "target = { within = 60, fraction = 0.85 }", "[Class.Target]\nwithin = 60\nfraction = 0.85"
    ),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_gives_the_same_queue(load, content):
    assert contents(load(content)) == contents(load(WARD))


def test_text_in_quotes_is_never_tidied(load):
    name = "a b = c # [[Class]]"
    assert load(WARD.replace("Réanimation", name)).names[0] == name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("arrival_rate = 0", "arival_rate = 0", "class 1.*Réanimation.*mean 'arrival_rate'"),
        ("servers", "severs", "did you mean 'servers'"),
        ("[[class]]", "[[classes]]", "did you mean 'class'"),
        ("mean = 10", "maen = 10", "class 1.*service: .*did you mean 'mean'"),
        ("distribution", "distrbution", "did you mean 'distribution'"),
        ("exponential", "exponental", "did you mean 'exponential'"),
        ("exponential", "triangular", "choose from 'exponential'"),
        ("fraction", "fractoin", "target: .*did you mean 'fraction'"),
        (", fraction = 0.85", "", "class 1.*fraction is missing"),
        ("0.85", "85", "class 1.*85"),
        (", mean = 10", "", "class 1.*mean"),
        ('arrival_rate = "1/25"', "", "class 2: arrival_rate is missing"),
        ('"1/25"', '"1/25"\nArrival_Rate = 1', "class 2: arrival_rate is given twice"),
        ('"1/25"', '"1/25"\nservers = 2', "class 2: servers .* above the first"),
        ('"1/25"', "-0.04", "class 2.*-0.04"),
        ('"1/25"', "nan", "class 2.*nan.*finite"),
        ('"1/25"', "inf", "class 2.*inf.*finite"),
        ('"1/25"', '"1/0"', "class 2.*denominator"),
        ('"1/25"', '"1e-999999999"', "class 2.*exponent"),
        ('"1/25"', "1e999999999999999999999", "class 2.*exponent"),
        ('"1/25"', "9" * 5000, "too many digits"),
        ('"1/25"', "0x" + "f" * 5000, "class 2.*digits"),
        ('"1/25"', "true", "class 2.*must be a number, not true"),
        ('"1/25"', "[1]", "class 2.*must be a number, not a list"),
        ('"1/25"', "2024-01-25", "class 2.*must be a number"),
        ('"1/25"', '"lambda"', "class 2.*number"),
        ('"1/25"', '"0,04"', "class 2.*point"),
        ('"1/25"', "0,04", "line 12 .*decimal point"),
        ('"1/25"', "1/25", "line 12 .*fraction in quotes"),
        ('"1/25"', "“1/25”", "line 12 .*straight quotes"),
        ('"1/25"', "[" * 2000, "nested too deeply"),
        ('"1/25"', "1", "load|utilisation"),
        ("mean = 10", "mean = -10", "class 1.*-10.*positive"),
        ("servers = 1", "servers = 1.5", "servers"),
        (EXPONENTIAL, '"exponential"', "class 1.*expected a table"),
        (EXPONENTIAL, '{ distribution = "general" }', "only in Python"),
        (EXPONENTIAL, "{ times = [] }", "class 1.*empty"),
        ("[0, -0.5]", "[0]", "class 2.*T"),
        (WARD, "", "is empty"),
        (WARD, "servers = 2", "has no class"),
        (WARD, "[class]\narrival_rate = 1", "double brackets"),
        (WARD, WARD[WARD.index("[[") :] * 10_000, "20000 classes; the limit is 200"),
        (WARD, "class = [" + "{}," * 201 + "]", "201 classes; the limit is 200"),
        (WARD, WARD + "#" * 1_000_000, "limits are 1,000,000 characters"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_file_gets_one_message_with_the_file_and_the_rule(load, old, new, message):
    with pytest.raises(aq.ApqsymError, match=message) as caught:
        load(WARD.replace(old, new))
    assert str(caught.value).count("ward.toml") == 1
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "service",
    [
        'distribution = "exponential", mean = "{code}"',
        'distribution = "transform", expr = "{code}"',
        'distribution = "transform", expr = "exp({code})"',
        'distribution = "transform", expr = "1/(1 + s)", s = "{code}"',
        'distribution = "{code}"',
    ],
)
def test_nothing_in_a_file_is_run(load, tmp_path, service):
    code = f"open('{tmp_path / 'ran'}', 'w')"
    with pytest.raises(aq.ApqsymError):
        load(WARD.replace(EXPONENTIAL, "{ " + service.format(code=code) + " }"))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "expr",
    [
        "9^9^9^9",
        "((9^99)^99)^99",
        "exp(1e300*log(2))",
        "exp(exp(exp(exp(9))))",
        "1/(1 +",
        "1/0",
        "1 - s",
        "exp(-sqrt(s))",
    ],
)
def test_a_formula_that_is_huge_or_broken_is_refused(load, expr):
    with pytest.raises(aq.ApqsymError, match="class 1"):
        load(WARD.replace(EXPONENTIAL, f'{{ distribution = "transform", expr = "{expr}" }}'))


def test_writing_rates_changes_nothing_else(tmp_path):
    path = tmp_path / "ward.toml"
    path.write_text(WARD, encoding="utf-16")
    write_rates(path, [sp.Rational(1, 3), 0.00001], path)
    expected = WARD.replace("1  # fixed", '"1/3"  # fixed').replace('"1/2"', "0.00001")
    assert path.read_text(encoding="utf-8") == expected


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_rates_can_be_written_to_any_file_that_can_be_read(load, tmp_path, content):
    queue = load(content)
    write_rates(tmp_path / "ward.toml", [3, "2/7"], tmp_path / "tuned.toml")
    tuned = aq.Queue.load(tmp_path / "tuned.toml")
    assert contents(tuned) == contents(queue.replace(accumulation_rates=[3, "2/7"]))


def test_a_copy_in_another_folder_still_finds_its_data(load, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "out").mkdir()
    (tmp_path / "data" / "times.csv").write_text("3\n5\n")
    service = r"{ distribution = 'mixture', weights = [1], laws = [{ File = 'data\times.csv' }] }"
    load(WARD.replace(EXPONENTIAL, service))
    tuned = tmp_path / "out" / "tuned.toml"
    write_rates(tmp_path / "ward.toml", [2, 1], tuned)
    assert "'../data/times.csv'" in tuned.read_text(encoding="utf-8")
    assert aq.Queue.load(tuned).services[0].mean() == 4
    assert [os.path.normpath(path) for path in input_files(tuned)] == [
        str(tuned),
        str(tmp_path / "data" / "times.csv"),
    ]
