"""Run the examples on a Markdown page: `python run_page.py PAGE`.

A page runs from top to bottom in one namespace, in the current folder.

- A `python` block is executed; one with `>>>` prompts is a doctest, and its output must match.
- In a `console` block each `$ apqsym ...` line must exit with 0, or with N if it ends `# exit N`.
- A block whose first line is a comment with a file name, such as `# note.py`, is saved under that
  name, for later examples to use.
"""

import doctest
import re
import shlex
import sys
import textwrap
from pathlib import Path

from click.testing import CliRunner

from apqsym.cli.app import cli

BLOCK = re.compile(r"^( *)```(\w*).*\n((?:.*\n)*?)\1```", re.MULTILINE)
FILE_NAME = re.compile(r"# ([\w-]+\.(?:py|toml|csv))\b")


def run_page(page):
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block[2], textwrap.dedent(block[3])
        line = text.count("\n", 0, block.start(3))
        if named := FILE_NAME.match(code):
            Path(named[1]).write_text(code, encoding="utf-8")
        if code.startswith(">>>") or "\n>>>" in code:
            run_doctest(code, namespace, page, line)
        elif language == "python":
            exec(compile("\n" * line + code, str(page), "exec"), namespace)
        elif language == "console":
            for command in re.findall(r"^\$ (apqsym\b.*)", code.replace("\\\n", " "), re.MULTILINE):
                run_command(command, page)


def run_doctest(code, namespace, page, line):
    test = doctest.DocTestParser().get_doctest(code, namespace, page.name, str(page), line)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    if runner.run(test, clear_globs=False).failed:
        sys.exit(f"{page}:{line}: the output differs")
    namespace.update(test.globs)


def run_command(command, page):
    status = re.search(r"#.*\bexits? (\d+)", command)
    # What a pipe or a redirection does with the output is not ours to test.
    words = shlex.split(re.split(r" [|>] ", command)[0], comments=True)
    result = CliRunner().invoke(cli, words[1:], prog_name="apqsym", catch_exceptions=False)
    if result.exit_code != (int(status[1]) if status else 0):
        sys.exit(f"{page}: `{command}` exited with {result.exit_code}:\n{result.output}")


if __name__ == "__main__":
    sys.path.append(".")  # a page's files may import each other
    run_page(Path(sys.argv[1]))
