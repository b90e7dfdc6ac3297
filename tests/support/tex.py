"""Two judges of our LaTeX that share no code with it: pdflatex, and a reader of arithmetic."""

import cmath
import re
import subprocess
import unicodedata


def compile_tex(folder, source, name="main", passes=1):
    """Compile a document, insist on a clean log, and return the text of its pages."""
    (folder / f"{name}.tex").write_text(source, encoding="utf-8")
    for _ in range(passes):
        run = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", f"{name}.tex"],
            cwd=folder,
            capture_output=True,
            timeout=300,
        )
    log = (folder / f"{name}.log").read_text(encoding="latin-1")
    assert run.returncode == 0, log[-2000:]
    faults = re.findall(r"Overfull.*|Missing character.*|.*multiply defined.*", log)
    assert not faults
    pages = subprocess.run(
        ["pdftotext", f"{name}.pdf", "-"], cwd=folder, capture_output=True, check=True
    )
    return unicodedata.normalize("NFC", " ".join(pages.stdout.decode().split()))


def article(body, preamble="", options="10pt"):
    """A plain manuscript, with no more packages than our output says that it needs."""
    return (
        f"\\documentclass[{options}]{{article}}\\usepackage{{amsmath,amssymb,graphicx}}\n"
        f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )


def value_of(tex, values):
    """Read TeX arithmetic as a mathematician would. Ambiguities, such as a/b c, are errors."""
    layout = (
        r"\\(begin|end)\{aligned\}|\\\\|&|\\quad|\{\}|\\(left|right|[bB]igg?[lr])|\\times|\\cdot"
    )
    tokens = re.findall(r"\\[a-z]+|[0-9]+|\S", re.sub(layout, " ", tex))
    tokens = [*tokens, "end"][::-1]

    def group(closing):
        result = total()
        assert tokens.pop() == closing
        return result

    def braced():
        assert tokens.pop() == "{"
        return group("}")

    def atom():
        token = tokens.pop()
        if token in "([{":
            return group({"(": ")", "[": "]", "{": "}"}[token])
        if token == r"\frac":
            return braced() / braced()
        if token == r"\sqrt":
            index = atom() if tokens[-1] == "[" else 2
            return complex(braced()) ** (1 / index)
        if token == r"\exp":
            return cmath.exp(atom())
        return int(token) if token.isdigit() else {"e": cmath.e, **values}[token]

    def power():
        base = atom()
        if tokens[-1] != "^":
            return base
        tokens.pop()
        return (complex(base) + 0j) ** braced()

    def product():
        result = power()
        while tokens[-1] not in ("+", "-", "/", ")", "]", "}", "end"):
            result *= power()
        if tokens[-1] == "/":
            tokens.pop()
            result /= power()
        return result

    def total():
        result = 0 if tokens[-1] == "-" else product()
        while tokens[-1] in "+-":
            result += (1 if tokens.pop() == "+" else -1) * product()
        return result

    return group("end")
