"""``apqsym analyze``: the waits of each class, beside its target."""

from pathlib import Path

import click

from apqsym.cli import console


@click.command()
@click.argument("model", type=click.Path(path_type=Path))
@click.option(
    "--quantile",
    "quantiles",
    type=float,
    multiple=True,
    metavar="Q",
    help="A quantile to show, such as 0.85; may be repeated.  [default: 0.5, 0.9, 0.95, 0.99]",
)
@click.option(
    "--plot",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Draw the distributions and targets to a .png, .svg or .pdf file.",
)
@console.json_option
def analyze(model: Path, quantiles: tuple[float, ...], plot: Path | None, as_json: bool) -> None:
    """Show each class's waits and targets.

    Prints the mean wait, the chance of no wait, quantiles, and whether each target is met. A
    missed target is a result like any other: the exit status is 0.
    """
    from apqsym.files import check_output
    from apqsym.model.modelfile import input_files
    from apqsym.model.queue import Queue
    from apqsym.planning import analysis
    from apqsym.planning.plot import check_plot
    from apqsym.rendering.planning import analysis_report

    queue, levels = Queue.load(model), analysis.quantile_levels(quantiles or analysis.QUANTILES)
    if plot is not None:
        check_output(plot, inputs=input_files(model))
        check_plot(plot)
    with console.about(model), console.progress("Analysing"):
        result = analysis.analyze(queue, levels)
    if as_json:
        console.print_json(result.to_json())
    else:
        console.stdout().print(analysis_report(result))
    if plot is not None:
        result.plot(plot)
        console.note(f"Wrote {plot}")
