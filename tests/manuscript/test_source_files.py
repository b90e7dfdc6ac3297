"""A manuscript's files are found, decoded and kept within limits."""

import os
from pathlib import Path

import pytest

from apqsym.errors import FileError
from apqsym.manuscript.source import Declaration, Formula, faults, read_manuscript, spelled


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


def document(body, preamble=""):
    return f"\\documentclass{{article}}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


def found(manuscript):
    return [
        f"{Path(item.file).as_posix()}:{item.line} {spelled(item.rows[0].tokens)}"
        for item in manuscript.items
        if isinstance(item, Formula)
    ]


def test_included_files_and_local_packages_are_followed():
    body = "\\input{parts/a}\\include{b.tex}\\subfile{c}\\input d \\subimport{parts/}{e}\n$\\m$"
    write(
        {
            "main.tex": document(body, r"\usepackage[x]{amsmath, mine}"),
            "mine.sty": r"\RequirePackage{more}\newcommand{\m}{\n}\endinput\def\m{0}",
            "more.sty": r"\RequirePackage{mine}\def\n{1}\def\section{\@start}\def\odd{$\m@th}",
            "parts/a.tex": "\n$a$ \\odd \\input{near}",
            "parts/near.tex": "$n$",
            "b.tex": "$b$",
            "c.tex": "\\documentclass[main]{subfiles}\\def\\m{2}\n\\begin{document}$\\m$"
            "\\end{document}$x$",
            "d.tex": "$d$",
            "parts/e.tex": "$e$",
        }
    )
    manuscript = read_manuscript("main.tex")
    assert manuscript.problems == ()
    assert found(manuscript) == [
        *("parts/a.tex:2 a", "parts/near.tex:1 n", "b.tex:1 b", "c.tex:2 1", "d.tex:1 d"),
        *("parts/e.tex:1 e", "main.tex:4 1"),
    ]


def test_a_lone_chapter_takes_the_preamble_of_its_book():
    write(
        {
            "book.tex": document("$x$\\def\\m{0}", "\\def\\m{1}\n% apqsym: integer n"),
            "chapter.tex": "$\\m$",
            "sub/part.tex": "\\documentclass[../book.tex]{subfiles}\\begin{document}$\\m$",
        }
    )
    chapter = read_manuscript("chapter.tex", ["book.tex"])
    assert found(chapter) == ["chapter.tex:1 1"]
    assert chapter.items[0].in_preamble
    assert found(read_manuscript("sub/part.tex")) == ["sub/part.tex:1 1"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("gone", "gone.tex: no such file"),
        ("main", "includes itself"),
        ("data.txt", "not a TeX source file"),
        ("script", "not a TeX source file"),
        ("link", "a link to a file that is not TeX source"),
        ("|echo", "no such file"),
        ("pipe", "no such file"),
        ("binary", "not a text file"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_and_the_rest_is_read(name, words):
    write({"main.tex": f"$a$\n\\input{{{name}}}\n$b$", "data.txt": "$x$", "script": "$x$"})
    write({"binary.tex": b"$x$ and more than a few words \0"})
    os.symlink("data.txt", "link.tex")
    os.mkfifo("pipe.tex")
    manuscript = read_manuscript("main.tex")
    (problem,) = manuscript.problems
    assert (problem.file, problem.line, words in problem.message) == ("main.tex", 2, True)
    assert found(manuscript) == ["main.tex:1 a", "main.tex:3 b"]


def test_a_missing_main_file_is_an_error():
    with pytest.raises(FileError, match="gone.tex: no such file"):
        read_manuscript("gone.tex")


@pytest.mark.parametrize("limit", ["MOST_FILES", "MOST_BYTES"])
def test_files_that_multiply_stop_at_the_limit(monkeypatch, limit):
    monkeypatch.setattr(faults, limit, 100)
    write({f"f{n}.tex": f"\\input{{f{n + 1}}}" * 2 for n in range(40)} | {"f40.tex": ""})
    (problem,) = read_manuscript("f0.tex").problems
    assert "limit" in problem.message


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1", "cp1252"])
def test_encodings_and_line_ends(encoding, line_end):
    write({"main.tex": "% é\nPoincaré\n$µ×2$".replace("\n", line_end).encode(encoding)})
    assert found(read_manuscript("main.tex")) == [r"main.tex:3 \mu\times2"]


def test_one_stray_byte_does_not_garble_the_rest():
    write({"main.tex": b"caf\xe9 " + "$λ$".encode()})
    assert found(read_manuscript("main.tex")) == [r"main.tex:1 \lambda"]


def test_a_referees_declarations_take_their_places():
    write(
        {
            "main.tex": document(
                "$a$\n\\[b\\label{eq:7}\\]\nAs $c$, \\[d\\]\n\\input{part}", r"\def\r{\rho}"
            ),
            "part.tex": "\\section{One}\\label{sec}\n\\[e\\]\n\\[f\\]",
            "notes.txt": "% apqsym: assume \\r < 1\n% a remark\n\\label{eq:7}\nskip\n5\ninteger n\n"
            "part.tex:3\n% apqsym: complete\nsec\nreal x\n\\label{eq:none}\nskip\nwhat is this",
        }
    )
    manuscript = read_manuscript("main.tex", context="notes.txt")
    order = [
        item.keyword if isinstance(item, Declaration) else spelled(item.rows[0].tokens)
        for item in manuscript.items
        if isinstance(item, Declaration | Formula)
    ]
    assert " ".join(order) == "assume a skip b c integer d real e complete f"
    assert (spelled(manuscript.items[0].tokens), manuscript.items[0].in_preamble) == (
        r"\rho< 1",
        True,
    )
    assert [(x.file, x.line) for x in manuscript.problems] == [("notes.txt", 13), ("notes.txt", 11)]
