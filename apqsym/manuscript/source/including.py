r"""``\input``, ``\usepackage``, ``\subfile`` and where a document's preamble ends."""

import re
from pathlib import Path

from apqsym.manuscript.source.expander import Expander, Primitive
from apqsym.manuscript.source.inputs import Inputs
from apqsym.manuscript.source.items import Problem, Token
from apqsym.manuscript.source.scanner import SPACE, Scanner
from apqsym.manuscript.source.stream import Stream, texts, word

_BEGIN_DOCUMENT = (r"\begin", "{", *"document", "}")
_PROGRAMMING = re.compile(r"\\[A-Za-z]*@|\\(ExplSyntaxOn|ProvidesExpl|DeclareMathSymbol)")


class Including:
    """Opens files as the manuscript asks for them, and knows which part is being read."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.in_preamble = False
        self._class: Token | None = None  # the \documentclass whose document has yet to begin
        self._documents = 0  # how many are open: a subfile has its own
        self._borrowed: list[Stream] = []  # files of which only the preamble is wanted
        self._loaded: set[Path] = set()
        self._written: set[str] = set()  # files that TeX would fill with text already read
        self._options: set[str] = set()  # those given to the package "optional"
        self._machinery: set[str] = set()

    def primitives(self) -> dict[str, Primitive]:
        """The commands that name files."""
        inputs = ("input", "include", "subfile", "subfileinclude", "includestandalone")
        imports = ("import", "subimport", "inputfrom", "subinputfrom", "includefrom")
        return {
            **{"\\" + name: self._input for name in (*inputs, *imports, "InputIfFileExists")},
            **dict.fromkeys([r"\usepackage", r"\RequirePackage", r"\LoadClass"], self._packages),
            r"\documentclass": self._document_class,
            r"\opt": self._optional_text,
            r"\Opensolutionfile": self._will_write,
        }

    def start_preamble(self, expander: Expander, scanner: Scanner) -> None:
        """Read a file next, as far as its preamble goes."""
        self.in_preamble = True
        self.inputs.search_also(Path(scanner.file).parent)
        self._loaded.add(Path(scanner.file))
        expander.streams.append(Stream(scanner, scanner.file.endswith((".sty", ".cls"))))
        self._borrowed.append(expander.stream)

    def start_document(self, expander: Expander, scanner: Scanner) -> None:
        """Read the main file next."""
        self.in_preamble, self._class = False, None
        expander.streams.append(Stream(scanner))

    def cross(self, expander: Expander, boundary: Token) -> bool:
        """Pass the beginning or end of a document, and say whether the main one has begun."""
        borrowed = [
            i for i, s in enumerate(expander.streams) if any(s is b for b in self._borrowed)
        ]
        if borrowed:
            del expander.streams[borrowed[-1] :]
        elif boundary.text.startswith(r"\begin") and not expander.stream.is_package:
            self._documents += 1
            self.in_preamble, self._class = False, None
            return self._documents == 1
        elif self._documents > 1:
            self._documents -= 1
            expander.stream.close()
        elif self._documents:
            del expander.streams[1:]
        return False

    def is_machinery(self, file: str) -> bool:
        """Whether a package holds TeX programming, and not just an author's macros."""
        return file in self._machinery

    def problems(self) -> list[Problem]:
        """What is wrong, once all has been read."""
        if self._class is None:
            return []
        return [Problem(r"\begin{document} is missing", self._class.file, self._class.line)]

    def _open(self, expander: Expander, path: Path, at: Token, *, is_package: bool) -> None:
        text = self.inputs.read(path, at, [stream.scanner.file for stream in expander.streams])
        if is_package and _PROGRAMMING.search(text):
            self._machinery.add(str(path))
        expander.streams.append(Stream(Scanner(text, str(path)), is_package))

    def _input(self, expander: Expander, use: Token) -> None:
        stream = expander.stream
        stream.accept("*")
        stream.option(use)
        name = expander.name(use) if stream.peek() == "{" else _bare_name(stream)
        if "import" in use.text or use.text.endswith("from"):
            name = str(Path(name) / expander.name(use))
        if name.removesuffix(".tex") in self._written:
            return
        is_needed = not (stream.is_package or "Exists" in use.text or not all(expander.conditions))
        if path := self.inputs.find(name, ".tex", use, needed=is_needed):
            is_package = stream.is_package or path.suffix in (".sty", ".cls", ".def")
            self._open(expander, path, use, is_package=is_package)

    def _will_write(self, expander: Expander, use: Token) -> None:
        self._written.add(expander.name(use))

    def _packages(self, expander: Expander, use: Token) -> None:
        options = word(expander.stream.option(use) or ())
        suffix = ".cls" if use.text == r"\LoadClass" else ".sty"
        # The stream opened last is read first.
        for name in reversed(expander.name(use).split(",")):
            self._load(expander, name.strip(), suffix, use)
            if name == "optional" and options:
                self._options = set(map(str.strip, options.split(",")))

    def _optional_text(self, expander: Expander, use: Token) -> Token | None:
        """With no options given, every text is read but one that would hide others."""
        if not (self._options or self.in_preamble) or expander.in_formula:
            return use
        wanted = set(map(str.strip, expander.name(use).split(",")))
        text = expander.stream.argument(use)
        if wanted & self._options or not (self._options or r"\excludecomment" in texts(text)):
            expander.stream.push(text)
        return None

    def _load(self, expander: Expander, name: str, suffix: str, at: Token) -> None:
        """A package that is not beside the manuscript is one that comes with TeX."""
        path = self.inputs.find(name, suffix, at, needed=False)
        if path and path not in self._loaded:
            self._loaded.add(path)
            self._open(expander, path, at, is_package=True)

    def _document_class(self, expander: Expander, use: Token) -> None:
        stream = expander.stream
        option, name = word(stream.option(use) or ()), expander.name(use)
        if self._documents:  # a part that could be typeset alone: its preamble is passed over
            size = len(_BEGIN_DOCUMENT)
            stream.scan(
                lambda tokens: tokens[-1].text == "}" and texts(tokens[-size:]) == _BEGIN_DOCUMENT,
                use,
                r"\begin{document} is missing",
            )
            self._documents += 1
            return
        self.in_preamble, self._class = True, use
        if name != "subfiles":
            self._load(expander, name, ".cls", use)
        elif (main := self.inputs.find(option, ".tex", use)) and main not in self._loaded:
            self._loaded.add(main)
            self.inputs.search_also(main.parent)
            self._open(expander, main, use, is_package=False)
            self._borrowed.append(expander.stream)


def _bare_name(stream: Stream) -> str:
    r"""The name in ``\input macros``, which ends at a space or a command."""
    name = ""
    while (token := stream.take()) and len(token.text) == 1 and token.text not in (SPACE, "}"):
        name += token.text
    stream.push([token] if token else [])
    return name
