"""`apqsym show`."""

import click

from apqsym.cli import checking, console


@click.command()
@click.argument("id")
@click.argument("paths", metavar="[PATH]...", nargs=-1)
@checking.expand_option
@checking.check_options
@console.json_option
def show(
    id: str, paths: tuple[str, ...], expand: bool, timeout: float | None, seed: int, as_json: bool
) -> None:
    """One entry: its statement, assumptions, what it uses and how it was settled.

    The entry is the paper's, or one in the derivation files at PATH.
    """
    from apqsym.checking import select
    from apqsym.notation import latex
    from apqsym.rendering.account import where_list
    from apqsym.rendering.terminal import Terminal

    entries = select([id, *paths])
    entry = next((entry for entry in entries if entry.id in (id, *paths)), entries[-1])
    if len(entries) > 1 and entry.id not in (id, *paths):
        ids = ", ".join(entry.id for entry in entries)
        raise click.UsageError(f"show takes the id of one entry, such as one of: {ids}")
    (finding,) = checking.checked([entry], timeout, seed)
    if as_json:
        console.print_json(finding.to_json() | {"latex": latex(entry, expand=expand)})
    else:
        Terminal(console.stdout()).entry(finding, where_list(entry, expand=expand), expand=expand)
    checking.exit_if_failed([finding])
