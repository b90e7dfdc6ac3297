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
    id: str,
    paths: tuple[str, ...],
    expand: bool,
    timeout: float | None,
    seed: int,
    fresh: bool,
    as_json: bool,
) -> None:
    """One entry: its statement, assumptions, what it uses and how it was settled.

    The entry is the paper's, or one in the derivation files at PATH.
    """
    entries = checking.selected([id, *paths])

    from apqsym.checking.loading import with_id
    from apqsym.notation import latex
    from apqsym.rendering.account import where_list
    from apqsym.rendering.summary import from_paper, reuse
    from apqsym.rendering.terminal import Terminal

    shown = [entry for word in (id, *paths) for entry in with_id(word, entries)] or entries
    if len({entry.id for entry in shown}) > 1:
        ids = ", ".join(entry.id for entry in entries)
        raise click.UsageError(f"show takes the id of one entry, such as one of: {ids}")
    if as_json and len(set(shown)) > 1:
        places = " and ".join(entry.where for entry in shown)
        raise click.UsageError(f"--json prints one entry, but those at {places} share their id")
    if len(shown) < len(entries) and from_paper(shown):
        console.warn(f"the files have no entry {shown[0].id}, so this is the paper's")
    findings = checking.checked(shown, timeout, seed, fresh)
    for finding in findings:
        if as_json:
            console.print_json(finding.to_json() | {"latex": latex(finding.entry, expand=expand)})
        else:
            where = where_list(finding.entry, expand=expand, with_printed=True)
            Terminal(console.stdout()).entry(finding, where, expand=expand)
    if reuse(findings):
        console.note(reuse(findings))
    checking.exit_if_failed(findings)
