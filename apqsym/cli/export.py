"""``apqsym export``: a model, or a formula of a manuscript, as stand-alone Python, C or R."""

from pathlib import Path

import click

from apqsym.cli import console, manuscripts

_BY_SUFFIX = {".py": "python", ".c": "c", ".h": "c", ".r": "r"}


@click.command()
@click.argument("model", metavar="MODEL or MANUSCRIPT", type=click.Path(path_type=Path))
@click.option("--label", help=r"The \label of the manuscript's formula to export.")
@manuscripts.source_options
@click.option(
    "--to",
    type=click.Choice(["python", "c", "r"], case_sensitive=False),
    help="The language.  [default: by the ending of FILE, or else python]",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write to FILE instead of standard output.",
)
@console.json_option
def export(
    model: Path,
    label: str | None,
    preambles: tuple[str, ...],
    context: str | None,
    to: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Write a model's waits, or a formula of a LaTeX manuscript, as Python, C or R.

    A model's file defines waiting_lst(k, s), waiting_cdf(k, t) and waiting_mean(k) for the classes
    k = 1, 2, ... A formula becomes one function, with the manuscript's definitions put in.
    The file needs only NumPy, C99 or base R.
    """
    from apqsym.files import write_file

    path = None if output is None or str(output) == "-" else output
    language = to or _BY_SUFFIX.get(path.suffix.lower() if path else "", "python")
    if manuscripts.are_given([str(model)], label=label, preamble=preambles, context=context):
        request = manuscripts.Request([str(model)], preambles, context)
        source = _formula_source(request, label, language, output)
    else:
        source = _model_source(model, language, output)
    if path is not None:
        write_file(path, source)
        console.note(f"Wrote {path}")
    if as_json:
        console.print_json({"language": language, "file": path and str(path), "source": source})
    elif path is None:
        write_file("-", source)


def _model_source(model: Path, language: str, output: Path | None) -> str:
    from apqsym import exporting
    from apqsym.files import check_output
    from apqsym.model.modelfile import input_files
    from apqsym.model.queue import Queue

    queue = Queue.load(model)
    check_output(output, inputs=input_files(model))
    with console.about(model):
        return exporting.export(queue, to=language, name=model.name)


def _formula_source(
    request: manuscripts.Request, label: str | None, language: str, output: Path | None
) -> str:
    from apqsym.files import check_output

    if label is None:
        raise click.UsageError(r"Say which formula to export, by its \label: --label eq:wait.")
    (manuscript,) = request.read()
    check_output(output, inputs=manuscript.files)
    manuscripts.warn_of(manuscript.problems)

    from apqsym import exporting
    from apqsym.manuscript.judging import labelled

    found = labelled(manuscript, label)
    return exporting.export(found.arguments, found.expression, to=language, name=found.name)
