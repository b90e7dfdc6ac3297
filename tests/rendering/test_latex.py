"""`apqsym latex`: what it writes compiles, stays on the page and says what it should."""

import re

import pytest

import apqsym as aq
from apqsym.rendering import manuscript, queues, sheet
from tests.support import notes
from tests.support.tex import article, compile_tex

pytestmark = pytest.mark.needs("pdflatex")


def squeezed(text):
    return re.sub(r"\s", "", text)


@pytest.mark.parametrize(
    ("id", "expected"),
    [
        ("12", r"\frac{s (1 - \rho)}{s - \lambda (1 - \widetilde{B}(s))}"),
        ("13", r"\frac{(1 - \rho) \lambda (1 - \widetilde{B}(s))}{\rho \bigl(s - \lambda (1 - "),
        ("29", r"(\widetilde{\Gamma}_{0}(b_{2} s"),
        ("31", r"\widetilde{W}^{(2)}(s) = 1 - \rho + \rho \widetilde{V}^{(2)}(s/b_{2})"),
        ("49", r"\widetilde{G}_{0}(s; \Lambda_{k - 1}, \beta_{k - 1}, B_{0}^{(N)})"),
        ("56", r"\frac{(1 - \rho) \rho}{1 - \sigma_{k}}"),
    ],
)
def test_a_reader_of_the_paper_recognises_its_formulas(id, expected):
    def bare(tex):
        return re.sub(r"[\s{}]", "", tex)

    assert bare(expected) in bare(aq.latex(aq.equation(id), width=100))


def test_the_whole_sheet_compiles_with_its_errata(paper_findings, tmp_path):
    entries = [finding.entry for finding in paper_findings]
    source = sheet.entry_sheet(entries, paper_findings)
    assert "resizebox" not in source
    body, errata = compile_tex(tmp_path, source).split(" Errata ")
    assert all(f"({number})" in body for number in range(1, 66))
    assert errata.count("As printed") == sum(f.as_printed == "refuted" for f in paper_findings)


@pytest.mark.parametrize("expand", [False, True])
def test_every_formula_of_the_paper_fits_a_plain_article(paper_findings, tmp_path, expand):
    entries = [f.entry for f in paper_findings if not expand or f.entry.id in ("29", "31", "54")]
    blocks = manuscript.entry_blocks(entries, paper_findings, expand=expand)
    (tmp_path / "formulas.tex").write_text(manuscript.fragment(blocks))
    compile_tex(tmp_path, article(r"\input{formulas}"))


def test_a_manuscript_places_and_cites_one_formula(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.SOUND)
    assert run_cli("latex", note, "-o", tmp_path / "formulas.tex").exit_code == 0
    body = r"Before \apqformula{delayed}\apqwhere{delayed} See \eqref{apq:delayed}."
    text = compile_tex(tmp_path, article(body, r"\input{formulas}"), passes=2)
    assert text.index("idle share") < text.index("common denominator") < text.index("where")
    assert "See (1)." in text
    assert "(2)" not in text
    with pytest.raises(AssertionError, match="No formula has the id nothing"):
        compile_tex(tmp_path, article(r"\apqformula{nothing}", r"\input{formulas}"))


def test_a_formula_that_failed_says_so_in_print(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.FLAWED)
    result = run_cli("latex", note, "-o", tmp_path / "formulas.tex")
    assert result.exit_code == 1
    assert "slip is refuted at step 2" in result.stderr
    body = r"\apqformula{hopeful} So far so good. \apqformula{slip} \apqformula{later}"
    good, bad = compile_tex(tmp_path, article(body, r"\input{formulas}")).split("So far so good.")
    assert (good.count("failed its check"), bad.count("failed its check")) == (0, 2)
    assert "Counterexample" in compile_tex(tmp_path, run_cli("latex", note, "--standalone").stdout)


def test_unchecked_formulas_are_marked(run_cli, tmp_path):
    result = run_cli("latex", notes.write_note(tmp_path, notes.FLAWED), "--no-check")
    assert (result.exit_code, result.stdout.count(": not checked")) == (0, 5)


def test_users_text_prints_as_typed(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.AWKWARD)
    text = squeezed(compile_tex(tmp_path, run_cli("latex", note, "--standalone").stdout))
    assert squeezed(notes.AWKWARD_TEXT) in text
    assert all(words in text for words in ("cost_%&<i>", "100%", "λ", "[U+6771]"))
    run_cli("latex", note, "-o", tmp_path / "formulas.tex")
    compile_tex(tmp_path, article(r"\input{formulas}"))


def test_every_character_of_the_european_alphabets_compiles(tmp_path):
    characters = [*map(chr, [*range(0x20, 0x250), *range(0x370, 0x460), *range(0x1E00, 0x2200)])]
    title = " ".join(characters)
    compile_tex(tmp_path, sheet.block_sheet("Alphabets", title, []))


def test_a_narrow_width_fits_two_columns(run_cli, tmp_path):
    run_cli("latex", "29", "54", "60", "--no-check", "--width", 20, "-o", tmp_path / "f.tex")
    compile_tex(tmp_path, article(r"\input{f}", options="twocolumn"))


@pytest.mark.parametrize("options", [[], ["--expand"]])
def test_a_model_file(run_cli, tmp_path, request, options):
    model = request.config.rootpath / "examples" / "ctas.toml"
    result = run_cli("latex", "--model", model, "--standalone", *options)
    assert r"\mathrm{E}[W^{(1)}] = 30" in result.stdout
    assert "CTAS 4" in compile_tex(tmp_path, result.stdout)


def mixed_queue(count, **options):
    laws = [
        aq.Uniform(0, 1),
        aq.Erlang(3, "1/2"),
        aq.Empirical([n / 20 for n in range(1, 30)]),
        aq.Hyperexponential(["1/4", "3/4"], [1, "1/3"]),
        aq.Deterministic("0.3"),
    ]
    rates = [(7 * n) % count for n in range(count)]
    services = [laws[n % len(laws)] for n in range(count)]
    return aq.Queue([f"1/{count}"] * count, rates, services, **options)


@pytest.mark.parametrize(("count", "expand"), [(1, False), (6, False), (6, True), (20, False)])
def test_any_queue_fits_the_page(tmp_path, count, expand):
    blocks = queues.queue_blocks(mixed_queue(count), expand=expand)
    (tmp_path / "queue.tex").write_text(manuscript.fragment(blocks))
    compile_tex(tmp_path, article(r"\input{queue}"))


def test_a_queue_of_symbols_says_which_order_of_rates_it_assumes(tmp_path):
    source = manuscript.fragment(queues.queue_blocks(aq.Queue.symbolic(3)))
    assert re.search(r"b_\{1\} \S*\\geq b_\{2\}.*assumed", source)
    compile_tex(tmp_path, article(source))


def test_the_length_grows_no_faster_than_the_number_of_classes():
    small, large = (manuscript.fragment(queues.queue_blocks(mixed_queue(n))) for n in (10, 30))
    assert len(large) < 3 * len(small)


def test_a_source_is_never_overwritten(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.SOUND)
    assert run_cli("latex", note, "-o", note).exit_code == 2
    assert run_cli("report", note, "-o", note).exit_code == 2
    assert note.read_text() == notes.HEADER + notes.SOUND
