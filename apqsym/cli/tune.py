"""``apqsym tune``: accumulation rates that meet the targets."""

from pathlib import Path

import click

from apqsym.cli import console


@click.command()
@click.argument("model", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write the model with the tuned rates, if they meet the targets. It may be MODEL itself.",
)
@click.option(
    "--servers", is_flag=True, help="Find the fewest servers with which some rates meet them."
)
@console.json_option
def tune(model: Path, output: Path | None, servers: bool, as_json: bool) -> None:
    """Find accumulation rates that meet the targets.

    Prints the rates with the largest worst margin and, for two classes, every ratio that serves.
    If no rates serve, it names the targets in conflict, gives the largest share of the arrivals
    that could be served, and exits with status 1.
    """
    from apqsym.files import check_output
    from apqsym.model.modelfile import input_files, write_rates
    from apqsym.model.queue import Queue
    from apqsym.planning import staffing, tuning
    from apqsym.rendering.planning import tuning_report

    queue = staffing.load_staffed(model) if servers else Queue.load(model)
    if output is not None:
        check_output(output, inputs=[path for path in input_files(model) if path != model])
    with console.about(model), console.progress("Tuning"):
        result = tuning.tune(queue, servers=servers)
    if as_json:
        console.print_json(result.to_json())
    else:
        # With `-o -`, standard output holds the model alone.
        (console.stderr() if str(output) == "-" else console.stdout()).print(tuning_report(result))
    if not result.feasible:
        if output is not None:
            console.note(f"{output} was not written, since these rates miss a target.")
        raise SystemExit(1)
    if output is not None:
        write_rates(
            model, result.queue.accumulation_rates, output, result.servers if servers else None
        )
        console.note(f"Wrote {output}")
