"""The hook by which Jupyter shows our objects that are not SymPy's."""


class Displayed:
    """Renders in a notebook."""

    def _repr_html_(self) -> str:
        from apqsym.rendering.web.jupyter import to_html

        return to_html(self)
