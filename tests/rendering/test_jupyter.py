"""Everything that a user gets back renders in a notebook."""

from xml.etree import ElementTree

import nbformat
import sympy as sp
from IPython.core.formatters import DisplayFormatter
from nbclient import NotebookClient

import apqsym as aq

s = sp.Symbol("s", positive=True)


def shown(subject):
    return DisplayFormatter().format(subject)[0]


def test_expressions_and_laws_render_as_latex():
    law = aq.General("B")
    wait = aq.Queue.symbolic(2).waiting_time(1)
    for subject in (law, aq.Uniform(0, 1), aq.busy_period(s, 1, law), wait.lst(s)):
        assert shown(subject)["text/latex"].startswith("$")


def test_users_text_stays_text_in_every_object():
    text = "<b>&</b>"
    queue = aq.Queue(["1/4"], [1], [aq.Exponential(mean=1)], names=[text], targets=[(1, 0.9)])
    d = aq.Derivation(text)
    entry = d.claim("wrong", sp.Symbol(text), s, title=text)
    findings = d.verify()
    evidence = aq.Evidence(True, "computed", text)
    name = d.define("f", "f", [s], s + sp.Symbol(text))
    for subject in (queue, name, d, entry, findings, findings[0], findings[0].result, evidence):
        page = ElementTree.fromstring(shown(subject)["text/html"])
        assert text in "".join(page.itertext())
        assert page.find(".//b") is None


def test_a_derivation_shows_no_verdict_before_it_is_checked():
    d = aq.Derivation("A note")
    d.claim("double", s + s, 2 * s)
    assert "badge proved" not in shown(d)["text/html"]
    assert "badge proved" in shown(d.verify()[0])["text/html"]


def test_the_tour_runs_and_renders(request):
    examples = request.config.rootpath / "examples"
    notebook = nbformat.read(examples / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": examples}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert kinds >= {"text/html", "text/latex", "image/png"}
