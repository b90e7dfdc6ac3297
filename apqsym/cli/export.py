"""``apqsym export``: a model as stand-alone Python, C or R."""

from pathlib import Path

import click

from apqsym.cli import console

_BY_SUFFIX = {".py": "python", ".c": "c", ".h": "c", ".r": "r"}


@click.command()
@click.argument("model", type=click.Path(path_type=Path))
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
def export(model: Path, to: str | None, output: Path | None, as_json: bool) -> None:
    """Write a model's waits as Python, C or R.

    The file defines waiting_lst(k, s), waiting_cdf(k, t) and waiting_mean(k) for the classes
    k = 1, 2, ..., and needs only NumPy, C99 or base R.
    """
    from apqsym import exporting
    from apqsym.files import check_output, write_file
    from apqsym.model.modelfile import input_files
    from apqsym.model.queue import Queue

    queue = Queue.load(model)
    check_output(output, inputs=input_files(model))
    path = None if output is None or str(output) == "-" else output
    language = to or _BY_SUFFIX.get(path.suffix.lower() if path else "", "python")
    with console.about(model):
        source = exporting.export(queue, to=language, name=model.name)
    if path is not None:
        write_file(path, source)
        console.note(f"Wrote {path}")
    if as_json:
        console.print_json({"language": language, "file": path and str(path), "source": source})
    elif path is None:
        write_file("-", source)
