"""HTML in which text is escaped unless it is marked as markup."""

from collections.abc import Iterable
from html import escape

from apqsym.files import printable


class Html(str):
    """Markup that is safe to put in a page as it is."""


Content = str | Iterable["Content"]


def join(*contents: Content) -> Html:
    """Contents side by side. Plain strings are text, and are escaped."""
    return Html("".join(map(_markup, contents)))


def tag(name: str, *contents: Content, **attributes: object) -> Html:
    """An element. Write ``class_`` and ``data_id`` for class and data-id; None is left out."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_markup(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{pairs}>{join(*contents)}</{name}>")


def table(headings: Iterable[Content], rows: Iterable[Iterable[Content]]) -> Html:
    """A table with one row of headings."""
    head = tag("tr", (tag("th", heading, scope="col") for heading in headings))
    body = (tag("tr", (tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("thead", head), tag("tbody", body))


def _markup(content: Content) -> str:
    if isinstance(content, Html):
        return content
    return escape(printable(content)) if isinstance(content, str) else join(*content)
