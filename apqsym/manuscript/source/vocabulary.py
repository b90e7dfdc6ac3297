"""The names of LaTeX's own commands and environments, by what the reader does with them."""


def _names(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


def _kinds(**names: str) -> dict[str, str]:
    return {name: kind for kind, listed in names.items() for name in listed.split()}


#: Environment, without its star -> the kind of display that it is.
DISPLAYS = _kinds(
    inline="math",
    equation="equation displaymath dmath",
    align="align flalign alignat xalignat xxalignat",
    gather="gather",
    multline="multline",
    eqnarray="eqnarray IEEEeqnarray subeqnarray",
)
#: The same for an environment that gives a display its rows from within.
INNER_DISPLAYS = _kinds(
    align="split aligned alignedat", gather="gathered lgathered rgathered", multline="multlined"
)
#: Environments whose first argument only says how to lay them out.
WITH_LAYOUT = frozenset(
    {"alignat", "xalignat", "xxalignat", "alignedat", "IEEEeqnarray", "IEEEeqnarraybox"}
    | {"tabular", "longtable", "tblr", "supertabular"}
)
#: Environments whose text is not TeX.
VERBATIM = _names(
    """verbatim Verbatim BVerbatim LVerbatim spverbatim alltt lstlisting minted comment
    filecontents tcblisting pycode pyblock pyverbatim pyconsole pysub sympycode sageblock
    sagesilent luacode asy gnuplot CCSXML Sinput Soutput"""
)
#: Environments whose mathematics claims nothing: drawings, pseudocode and titles of other works.
PASSED_OVER = _names(
    """tikzpicture circuitikz pgfpicture picture pspicture forest algorithmic
    thebibliography"""
)
#: Environments around a display that do not interrupt its sentence.
WITHOUT_PROSE = _names(
    """subequations dgroup widetext linenomath small footnotesize scriptsize fleqn ceqn
    spreadlines"""
)

SECTIONS = _commands("part chapter section subsection subsubsection")
REFERENCES = _commands("ref eqref cref Cref autoref")
TEXT_COMMANDS = _commands("text textrm textit textbf textsf texttt textnormal textup mbox hbox")

#: An author may give these a new meaning; a package's machinery only restyles them.
RESTYLED = _commands(
    "[ ] ( ) part exp log ln sin cos tan min max inf sup det Pr hat bar tilde dot vec"
)

# Authors and journals redefine these for their looks, in ways that only TeX could follow.
_FIXED = (
    (SECTIONS - {r"\part"})  # some authors make that the sign of a partial derivative
    | REFERENCES
    | TEXT_COMMANDS
    | _commands(
        r"""\ { } , ; ! par item label tag nonumber notag intertext shortintertext caption footnote
        documentclass usepackage RequirePackage input include subfile left right middle frac dfrac
        tfrac binom sqrt sum prod int lim overline underline widetilde widehat mathrm operatorname
        quad qquad hspace vspace phantom relax cite"""
    )
)
_FIXED_ENVIRONMENTS = frozenset(
    {*DISPLAYS, *INNER_DISPLAYS, *VERBATIM, *PASSED_OVER, "document", "subequations", "tabular"}
    | {"array", "cases", "matrix", "pmatrix", "bmatrix", "vmatrix"}
)


def environment_name(command: str) -> str:
    r"""The name in a token such as ``\begin{align*}``, without its star; otherwise ""."""
    is_boundary = command.startswith((r"\begin{", r"\end{"))
    return command.partition("{")[2][:-1].removesuffix("*") if is_boundary else ""


def is_fixed(command: str) -> bool:
    """Whether a command keeps its usual meaning however it is redefined."""
    bare = command[1:].removeprefix("end")
    return (
        command in _FIXED
        or (len(command) == 1 and command.isascii())
        or environment_name(command.removesuffix(" ")) in _FIXED_ENVIRONMENTS
        or bare in ("equation", "eqnarray", "document")
    )
