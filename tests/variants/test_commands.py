"""No use of a queue ignores an option: each honours it, or says that it cannot."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import apqsym as aq
from apqsym.planning.margins import Margins
from tests.support.exported import LANGUAGES, run_exported
from tests.support.variant_figures import cases

CTAS = (Path(__file__).parents[2] / "examples" / "ctas.toml").read_text()
WARD = aq.Queue(
    ["1/25"] * 2, [1, "1/2"], [aq.Exponential(10)] * 2, targets=[(60, 0.85), (120, 0.8)]
)
OPTIONS = [
    {"delays": [0, 30]},
    {"initial_priorities": [15, 0]},
    {"preemption": "resume"},
    {"speeds": ["3/4", "1/4"]},
    {"speeds": ["3/4", "1/4"], "dispatch_power": 1},
]


@pytest.fixture
def model(tmp_path):
    def written(above="", below="", text=CTAS):
        (path := tmp_path / "my ward.toml").write_text(f"{above}\n{text}{below}\n")
        return path

    return written


def test_every_option_shows_in_equality_pickles_and_displays():
    queues = [WARD, *(WARD.replace(**options) for options in OPTIONS)]
    for view in (lambda q: q, repr, lambda q: q._repr_html_()):
        assert len(set(map(view, queues))) == len(queues)
    assert pickle.loads(pickle.dumps(queues)) == queues
    assert all(queue.replace(power=1) == queue for queue in queues)
    assert WARD.replace(delays=[0, 0], speeds=[1], preemption="none") == WARD
    assert repr(WARD).endswith("servers=1, power=1)")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delays": [0, -1]}, "class 2: delay is -1"),
        ({"initial_priorities": [1]}, "1 initial_priorities, but 2"),
        ({"preemption": "repeat"}, "must be 'resume'"),
        ({"preemption": True}, "must be 'resume'"),
        ({"speeds": [1, 0]}, "speed of server 2 is 0"),
        ({"speeds": [1, 2], "servers": 3}, "servers is 3, but speeds lists 2"),
        ({"speeds": [0.5, 0.3]}, "unstable"),
        ({"dispatch_power": 1000}, "dispatch_power is 1000"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(aq.ParameterError, match=message):
        WARD.replace(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"delays": [30, 0]},
        {"delays": [10, 30]},
        {"initial_priorities": [0, 5]},
        {"initial_priorities": [5, 0], "power": 2},
        {"preemption": "resume", "servers": 2},
        {"preemption": "resume", "delays": [0, 30]},
        {"speeds": [2, 1], "services": [aq.Erlang(2, 10)] * 2},
        {"speeds": [2], "services": [aq.Exponential(10), aq.Exponential(5)]},
        {"speeds": range(1, 15), "dispatch_power": 1},
    ],
)
def test_outside_its_model_no_formula_is_used(options):
    queue = WARD.replace(**options)
    for use in (queue.waiting_time, queue.sojourn_time):
        with pytest.raises(aq.UnsupportedError, match="apqsym simulate"):
            use(1)
    for use in (aq.analyze, aq.tune, aq.export):
        with pytest.raises(aq.UnsupportedError, match="apqsym simulate"):
            use(queue)


@pytest.mark.parametrize("options", OPTIONS)
def test_the_papers_procedure_refuses_every_option(options):
    with pytest.raises(aq.UnsupportedError, match="method 'queue'"):
        aq.simulate(WARD.replace(**options), 1000, method="maximum-priority")


def test_a_model_file_holds_the_options(model):
    path = model(
        'Preemption = "Resume"\nspeeds = [1.5, "1/2"]\ndispatch_power = inf',
        "delay = 30\ninitial_priority = -2",
    )
    options = {"speeds": [1.5, 0.5], "dispatch_power": float("inf"), "preemption": "resume"}
    options |= {"delays": [0, 30], "initial_priorities": [0, -2], "names": ["CTAS 4", "CTAS 5"]}
    assert aq.Queue.load(path) == WARD.replace(**options)


@pytest.mark.parametrize(
    ("above", "below", "message"),
    [
        ("delay = 3", "", "delay belongs to one class"),
        ("", "speeds = [1]", "speeds belongs to the whole queue"),
        ('preemption = "resum"', "", "did you mean 'resume'"),
        ("speeds = 2", "", "speeds must be a list"),
        ("", "delay = -1", "class 2 (CTAS 5): delay is -1"),
    ],
)
def test_a_bad_file_is_explained(run_cli, model, above, below, message):
    result = run_cli("analyze", model(above, below))
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize("command", [["analyze"], ["tune"], ["export"], ["latex", "--model"]])
def test_the_refusal_gives_the_command_to_run(run_cli, model, command):
    path = model(below="initial_priority = 5")
    result = run_cli(*command, path)
    assert result.exit_code == 2 and f"`apqsym simulate '{path}'`" in result.stderr


def test_analyze_and_simulate_report_sojourns_under_preemption(run_cli, model):
    path = model('preemption = "resume"')
    rows = json.loads(run_cli("analyze", path, "--json").stdout)["classes"]
    assert [(x["mean"], x["mean_sojourn"]) for x in rows] == [(27.5, 37.5), (50, 62.5)]
    run = json.loads(run_cli("simulate", path, "--customers", 30000, "--seed", 1, "--json").stdout)
    figure = run["classes"][1]["sojourn"]["mean"]
    assert figure["low"] < figure["exact"] == 62.5 < figure["high"]


@pytest.mark.parametrize(
    ("above", "below", "formula"),
    [
        ('preemption = "resume"', "", r"\widetilde{T}^{(2)}(s)"),
        ("", "delay = 30", "25.2291753282"),
        ("speeds = [0.75, 0.25]", "", "The speeds are 0.75 and 0.25"),
    ],
)
def test_latex_sets_the_queue_that_was_given(run_cli, model, above, below, formula):
    assert formula in run_cli("latex", "--model", model(above, below), "--standalone").stdout


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(("queue", "rows"), cases("preemption", "speeds")[1::2])
def test_exports_honour_preemption_and_speeds(queue, rows, language, tmp_path):
    rows = [row for row in rows if "sojourn" not in row[1]]
    calls = [(f"waiting_{what}", k, *[t] * (what == "cdf")) for k, what, t, *_ in rows]
    found = run_exported(language, aq.export(queue, to=language), calls, tmp_path)
    assert found == pytest.approx([row[3] for row in rows], abs=1e-9)


def test_an_export_knows_who_is_interrupted_at_once_and_refuses_a_delay():
    exec(aq.export(WARD.replace(preemption="resume", accumulation_rates=[1, 0])), code := {})
    found = [code["waiting_cdf"](1, 0), code["waiting_cdf"](1, 10), code["waiting_cdf"](2, 0)]
    assert found == pytest.approx([0.6, 1 - 0.4 * np.exp(-0.6), 0.2])
    with pytest.raises(aq.UnsupportedError, match="cannot be exported"):
        aq.export(WARD.replace(delays=[0, 30]))


# tune


@pytest.mark.parametrize(("queue", "rows"), cases("gradient"))
def test_the_gradient_meets_the_figures(queue, rows):
    margins = Margins(queue.replace(targets=[(rows[0][2], 0.5)] * len(queue)))
    rates = np.array(queue.accumulation_rates, float)
    for k, quantity, _, value, _ in rows:
        m = int(quantity[-1]) - 1
        assert margins.gradient(k - 1, rates)[m] / rates[m] == pytest.approx(value, abs=1e-10)


@pytest.mark.parametrize("preemption", [None, "resume"])
@pytest.mark.parametrize("rates", [[2, 5, 1], [1, 1.001, 3]])
def test_the_gradient_is_that_of_the_waits_in_any_order(preemption, rates):
    queue = cases("gradient")[1][0].replace(targets=[(3, 0.5)] * 3, preemption=preemption)
    margins, rates = Margins(queue), np.array(rates, float)
    for m, k in np.ndindex(3, 3):
        moved = (rates * np.exp(step * np.eye(3)[m]) for step in (1e-6, -1e-6))
        up, down = (queue.replace(accumulation_rates=x).waiting_time(k + 1).cdf(3) for x in moved)
        assert margins.gradient(k, rates)[m] == pytest.approx((up - down) / 2e-6, abs=1e-6)


def test_tune_under_preemption_balances_the_margins_of_that_queue():
    tuning = aq.tune(WARD.replace(preemption="resume"))
    first, second = (row.compliance.margin for row in aq.analyze(tuning.queue).classes)
    assert tuning.queue.preemption and first == pytest.approx(second, abs=1e-6)
    edge = tuning.queue.replace(accumulation_rates=[1, tuning.interval[1]])
    assert edge.waiting_time(1).cdf(60) == pytest.approx(0.85, abs=1e-9)
    with pytest.raises(aq.UnsupportedError, match="within to be positive"):
        aq.tune(WARD.replace(preemption="resume", targets=[(0, 0.5), (60, 0.5)]))


@pytest.mark.parametrize(("offered", "expected"), [(10, 14), (100, 107), (0.05, 1)])
def test_the_fewest_servers_for_one_class_are_erlangs(offered, expected):
    def level(c):
        blocked = 1
        for n in range(1, c + 1):
            blocked = offered * blocked / (n + offered * blocked)
        waits = blocked / (1 - offered / c * (1 - blocked))
        return 1 - waits * np.exp(-(c - offered) / 9)

    assert next(c for c in range(int(offered) + 1, 200) if level(c) >= 0.8) == expected
    queue = aq.Queue([offered], [1], [aq.Exponential(1)], targets=[("1/9", 0.8)], servers=150)
    assert aq.tune(queue, servers=True).servers == expected


def test_servers_are_found_for_a_file_that_has_too_few(run_cli, model, tmp_path):
    """Going first, class 1 misses with the chance C exp(-6 (c/10 - 0.145)): 0.37, then 0.10."""
    text = CTAS.replace('"1/25"', '"0.145"').replace("within = 60", "within = 6")
    result = run_cli("tune", model(text=text), "--servers", "--json", "-o", tmp_path / "new.toml")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["servers"], data["one_fewer"]) == (0, 4, "impossible")
    staffed = aq.Queue.load(tmp_path / "new.toml")
    assert staffed.servers == 4 and aq.analyze(staffed).met
    assert aq.tune(staffed.replace(servers=3)).status == "impossible"


def test_where_no_number_of_servers_can_be_given():
    assert not aq.tune(WARD.replace(targets=[(60, 1), None]), servers=True).feasible
    hard = WARD.replace(targets=[(1, 0.99)] * 2)
    with pytest.raises(aq.UnsupportedError, match="one server is not enough.*apqsym simulate"):
        aq.tune(hard.replace(services=[aq.Erlang(2, 10)] * 2), servers=True)
    with pytest.raises(aq.UnsupportedError, match="differ in speed"):
        aq.tune(hard.replace(speeds=[2, 1]), servers=True)
