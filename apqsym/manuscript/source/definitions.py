r"""The commands that define others: ``\newcommand``, ``\def``, ``\let`` and their relatives."""

import re
from collections.abc import Sequence

from apqsym.manuscript.source.expander import Expander, Primitive
from apqsym.manuscript.source.faults import SourceError
from apqsym.manuscript.source.items import Token
from apqsym.manuscript.source.macros import Macro, Parameter, body_of
from apqsym.manuscript.source.scanner import SPACE, Scanner
from apqsym.manuscript.source.stream import Stream, texts, word
from apqsym.manuscript.source.vocabulary import DISPLAYS, VERBATIM, WITH_LAYOUT

_SQUARE = ("[", "]")
_STAR, _OPTION = Parameter("flag", ("*",)), Parameter("optional", _SQUARE)


def is_authors_environment(expander: Expander, name: str) -> bool:
    """Whether the manuscript has defined the environment."""
    return _code("begin", name) in expander.meanings.table


def _code(end: str, name: str) -> str:
    """The macro that holds what one end of an environment does. No text can spell its name."""
    return rf"\{end}{{{name}}} "


def _defined_name(expander: Expander, use: Token) -> str:
    expander.stream.accept("*")
    name = [token.text for token in expander.stream.argument(use) if token.text != SPACE]
    if len(name) != 1:
        raise SourceError(f"{use.text} needs the name of one command", use)
    return name[0]


def _counted_parameters(stream: Stream, use: Token) -> tuple[Parameter, ...]:
    """The parameters that ``[2][default]`` stands for."""
    count = word(stream.option(use) or ()) or "0"
    if not re.fullmatch("[0-9]", count):
        raise SourceError(f"{use.text} takes 0 to 9 parameters", use)
    parameters = [Parameter()] * int(count)
    if (default := stream.option(use)) is not None and parameters:
        parameters[0] = Parameter("optional", _SQUARE, texts(default))
    return tuple(parameters)


def _specified_parameters(tokens: list[Token], use: Token) -> tuple[Parameter, ...] | None:
    """The parameters that ``{s O{1} m}`` stands for; None if it has a kind that we lack."""
    stream, parameters = Stream(Scanner(""), pending=tokens[::-1]), []
    while stream.peek():
        kind = stream.token(use).text
        if kind == "m":
            parameters.append(Parameter())
        elif kind in ("s", "t"):
            parameters.append(
                _STAR if kind == "s" else Parameter("flag", (stream.token(use).text,))
            )
        elif kind.lower() in ("o", "g", "d", "r"):
            marks = {"o": _SQUARE, "g": ("{", "}")}.get(kind.lower())
            marks = marks or (stream.token(use).text, stream.token(use).text)
            default = texts(stream.argument(use)) if kind.isupper() else _OPTION.default
            parameters.append(Parameter("optional", marks, default))
        elif kind not in ("+", "!"):
            return None
    return tuple(parameters)


def _parameters(stream: Stream, use: Token) -> tuple[Parameter, ...] | None:
    if "Document" in use.text:
        return _specified_parameters(stream.argument(use), use)
    return _counted_parameters(stream, use)


def _new_command(expander: Expander, use: Token) -> None:
    name = _defined_name(expander, use)
    parameters = _parameters(expander.stream, use)
    body = expander.stream.argument(use)
    if use.text.lower().startswith(r"\provide") and expander.meanings.by_author(name):
        return
    if parameters is None:
        expander.define(name, name)  # so that a formula which uses it is reported as unread
    else:
        expander.define(name, Macro(body_of(body, len(parameters)), parameters))


def _def(expander: Expander, use: Token, *, everywhere: bool = False) -> None:
    stream = expander.stream
    name = stream.token(use)
    pattern = stream.until(("{",), use, f"the definition of {name.text} has no body")
    body = stream.until(("}",), use, f"the definition of {name.text} lacks a closing brace")
    if use.text in (r"\edef", r"\xdef"):
        body = expander.expanded(body)
    delimiters: list[list[str]] = [[]]
    ahead = iter(texts(pattern))
    for text in ahead:
        if text != "#":
            delimiters[-1].append(text)
        elif next(ahead, ""):
            delimiters.append([])
    prefix, *ends = map(tuple, delimiters)
    parameters = tuple(Parameter("delimited", end) if end else Parameter() for end in ends)
    macro = Macro(body_of(body, len(ends)), parameters, tuple(t for t in prefix if t != SPACE))
    everywhere = everywhere or use.text in (r"\gdef", r"\xdef")
    expander.define(name.text, macro, everywhere=everywhere)


def _let(expander: Expander, use: Token, *, everywhere: bool = False) -> None:
    stream = expander.stream
    if use.text == r"\let":
        name = stream.token(use).text
        stream.accept("=")
        stream.peek()
        source = stream.accept(stream.peek()) or use
    else:
        name, source = _defined_name(expander, use), Token(_defined_name(expander, use))
    meaning = expander.meanings.table.get(source.text, source.text)
    # Authors write \let\P\relax to free a name, which leaves it with no meaning that we know.
    is_freed = meaning in (r"\relax", r"\undefined", r"\@undefined")
    expander.define(name, name if is_freed else meaning, everywhere=everywhere)


def _global(expander: Expander, use: Token) -> None:
    stream = expander.stream
    while stream.accept(r"\long") or stream.accept(r"\protected"):
        pass
    if (following := stream.peek()) in (r"\def", r"\edef", r"\let"):
        (_let if following == r"\let" else _def)(expander, stream.token(use), everywhere=True)


def _math_operator(expander: Expander, use: Token) -> None:
    name = _defined_name(expander, use)
    expander.define(
        name, Macro((r"\operatorname", "{", *texts(expander.stream.argument(use)), "}"))
    )


def _paired_delimiter(expander: Expander, use: Token) -> None:
    stream, name = expander.stream, _defined_name(expander, use)
    has_body, has_ends = "X" in use.text, use.text.endswith("PP")
    parameters = _counted_parameters(stream, use) if has_body else (Parameter(),)

    def part(is_given: bool = True) -> Sequence[str | int]:
        return body_of(stream.argument(use), len(parameters)) if is_given else ()

    before, left, right, after = part(has_ends), part(), part(), part(has_ends)
    inside = part() if has_body else (0,)
    body = (*before, r"\left", *(left or "."), *inside, r"\right", *(right or "."), *after)
    shifted = tuple(piece + 2 if isinstance(piece, int) else piece for piece in body)
    expander.define(name, Macro(shifted, (_STAR, _OPTION, *parameters)))


def _unicode_character(expander: Expander, use: Token) -> None:
    character, body = word(expander.stream.argument(use)), expander.stream.argument(use)
    if re.fullmatch("[0-9A-Fa-f]{4,5}", character):
        character = chr(int(character, 16))
    if len(character) == 1:
        expander.define(character, Macro(texts(body)))


def _new_environment(expander: Expander, use: Token) -> None:
    stream = expander.stream
    stream.accept("*")
    name = expander.name(use)
    parameters = _parameters(stream, use)
    opening = stream.argument(use)
    collects = use.text.endswith("Environ")
    closing = [] if collects else stream.argument(use)
    if parameters is None:
        return
    if {"\\" + verbatim for verbatim in (*VERBATIM, "VerbatimEnvironment")} & set(texts(opening)):
        expander.verbatim.add(name)
        return
    body = body_of(opening, len(parameters))
    if collects:
        body = tuple(len(parameters) if part == r"\BODY" else part for part in body)
        parameters += (Parameter("environment", (name,)),)
    macro = Macro(body, parameters)
    if stream.is_package and any("@" in text[1:] for text in texts(opening + closing)):
        return  # a package's machinery, without which it is an ordinary part of the prose
    spelt = "".join(map(str, body))
    if re.match(
        r"\s*(\$\$|\\\[|\\(begin\{)?(sub)?(equation|eqnarray|align|gather|multline))", spelt
    ):
        expander.wrappers.add(name)
    expander.define(_code("begin", name), macro)
    expander.define(_code("end", name), Macro(texts(closing)))


def _begin_or_end(expander: Expander, use: Token) -> Token | None:
    r"""Join ``\begin{name}`` into one token, and carry out what the author attached to it."""
    name = expander.name(use)
    boundary = use._replace(text=f"{use.text}{{{name}}}")
    stream = expander.stream
    if use.text == r"\begin" and name.removesuffix("*") in WITH_LAYOUT | {"tabularx"}:
        stream.option(use)
        for _ in range(1 + (name in ("tabular*", "tabularx"))):
            stream.argument(boundary)
    if name == "empheq":
        return _empheq(expander, boundary)
    if not is_authors_environment(expander, name) or name in expander.verbatim:
        return boundary
    code = use._replace(text=_code(use.text[1:], name))
    stream.push([boundary, code] if use.text == r"\begin" else [code, boundary])
    return None


def _empheq(expander: Expander, boundary: Token) -> Token:
    """This environment is the display that its argument names."""
    if boundary.text == r"\begin{empheq}":
        expander.stream.option(boundary)
        name = expander.name(boundary).partition("=")[0]
        name = name if name.removesuffix("*") in DISPLAYS else "align"
        expander.meanings.define(r"\end empheq", rf"\end{{{name}}}")
        return boundary._replace(text=rf"\begin{{{name}}}")
    return boundary._replace(text=str(expander.meanings.table.get(r"\end empheq", boundary.text)))


def _new_verbatim(expander: Expander, use: Token) -> None:
    chosen = word(expander.stream.option(use) or ())
    name = expander.name(use)
    if all(expander.conditions):
        expander.verbatim.add(chosen or name + "code" * (use.text == r"\newminted"))


def _include_comment(expander: Expander, use: Token) -> None:
    expander.verbatim.discard(expander.name(use))


def _csname(expander: Expander, use: Token) -> None:
    name = word(expander.expanded(expander.stream.delimited(use, (r"\endcsname",))))
    expander.stream.push([use._replace(text="\\" + name)] if name else [])


def _expand_after(expander: Expander, use: Token) -> None:
    stream = expander.stream
    held = []
    while (first := stream.take()) and (second := stream.take()):
        held.append(first)
        if second.text != r"\expandafter":
            if left := expander.step(second):
                stream.push([left])
            break
    stream.push(held)


def _no_expand(expander: Expander, use: Token) -> Token | None:
    return expander.stream.take()


def _end_input(expander: Expander, use: Token) -> None:
    if all(expander.conditions):
        expander.stream.close()


def _each(primitive: Primitive, names: str) -> dict[str, Primitive]:
    return {"\\" + name: primitive for name in names.split()}


DEFINITIONS: dict[str, Primitive] = {
    **_each(
        _new_command,
        """newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd renewrobustcmd
        NewDocumentCommand RenewDocumentCommand ProvideDocumentCommand DeclareDocumentCommand
        NewExpandableDocumentCommand""",
    ),
    **_each(_def, "def gdef edef xdef"),
    **_each(_let, "let LetLtxMacro NewCommandCopy RenewCommandCopy DeclareCommandCopy"),
    **_each(_global, "global"),
    **_each(_math_operator, "DeclareMathOperator"),
    **_each(
        _paired_delimiter,
        "DeclarePairedDelimiter DeclarePairedDelimiterX DeclarePairedDelimiterXPP",
    ),
    **_each(_unicode_character, "newunicodechar DeclareUnicodeCharacter"),
    **_each(
        _new_environment,
        """newenvironment renewenvironment NewDocumentEnvironment RenewDocumentEnvironment
        DeclareDocumentEnvironment NewEnviron RenewEnviron""",
    ),
    **_each(_begin_or_end, "begin end"),
    **_each(
        _new_verbatim,
        """excludecomment excludeversion lstnewenvironment DefineVerbatimEnvironment newminted
        newtcblisting""",
    ),
    **_each(_include_comment, "includecomment includeversion"),
    r"\csname": _csname,
    r"\expandafter": _expand_after,
    r"\noexpand": _no_expand,
    r"\endinput": _end_input,
}
