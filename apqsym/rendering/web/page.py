"""The frame of a report: one page that needs no network."""

import base64
import hashlib
from collections.abc import Mapping

from apqsym.rendering import summary
from apqsym.rendering.account import Fact
from apqsym.rendering.web.markup import Content, Html, join, tag
from apqsym.rendering.web.pieces import asset, facts

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
"""


def page(title: str, lead: Content, parts: Mapping[str, Content], *style_sheets: str) -> str:
    """A page with a section for each part that has any content."""
    names, script = [name for name, content in parts.items() if content], asset("report.js")
    contents = tag("nav", (tag("a", name, href=f"#{name.lower()}") for name in names))
    sections = (tag("section", tag("h2", name), parts[name], id=name.lower()) for name in names)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return join(
        Html(_HEAD.format(digest=digest)),
        tag("title", f"{title}: apqsym report"),
        tag("style", map(asset, ("pieces.css", "report.css", *style_sheets))),
        Html("</head>\n"),
        tag(
            "body",
            tag("header", tag("h1", title), lead, contents),
            tag("main", sections),
            tag("script", script),
            class_="apqsym",
        ),
        Html("</html>\n"),
    )


def filter_bar(counts: Mapping[str, int]) -> Html:
    """A button for each verdict, which hides the entries that do not have it."""
    buttons = (
        tag(
            "button", f"{choice} ({count})", value=choice, aria_pressed=str(choice == "all").lower()
        )
        for choice, count in counts.items()
    )
    return tag("div", buttons, id="filter", role="group", aria_label="Filter by verdict", hidden="")


def provenance(command: str, remark: str = "") -> Html:
    """How to make the page again."""
    return join(
        tag("p", "This command made the page:"),
        tag("pre", tag("code", command)),
        tag("p", remark) if remark else "",
        facts(Fact(name, [version]) for name, version in summary.versions().items()),
    )
