"""Run exported source in its own language, as a user would."""

import subprocess
import sys

import numpy as np
import pytest

LANGUAGES = [
    "python",
    pytest.param("c", marks=pytest.mark.needs("cc")),
    pytest.param("r", marks=pytest.mark.needs("Rscript")),
]
C_FLAGS = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1"]

_PYTHON = """
import sys
sys.modules.update(dict.fromkeys(["apqsym", "sympy", "scipy", "mpmath"]))  # NumPy alone
import exported
for call in [{calls}]:
    try:
        value = complex(call())
    except (ValueError, IndexError):
        value = complex("nan")
    print(value.real, value.imag)
"""
_C = """
#include "exported.c"
#include <stdio.h>
static void show_value(double complex z) {{ printf("%.17g %.17g\\n", creal(z), cimag(z)); }}
int main(void) {{
{calls}
    return 0;
}}
"""
_R = """
options(warn = 2)
source("exported.r")
show.value <- function(z) {{
  z <- tryCatch(as.complex(z), error = function(e) NaN)
  cat(sprintf("%.17g %.17g\\n", Re(z), Im(z)))
}}
{calls}
"""


def run_exported(language, source, calls, folder):
    """The values of the calls, each (function, *arguments); NaN where the code refuses."""
    suffix = {"python": "py"}.get(language, language)
    (folder / f"exported.{suffix}").write_text(source, encoding="utf-8")
    texts = [f"{name}({', '.join(_text(language, x) for x in given)})" for name, *given in calls]
    if language == "python":
        driver = _PYTHON.format(calls=", ".join(f"lambda: exported.{text}" for text in texts))
        command = [sys.executable, "-W", "error", "driver.py"]
    elif language == "r":
        driver = _R.format(calls="\n".join(f"show.value({text})" for text in texts))
        command = ["Rscript", "--vanilla", "--default-packages=base", "driver.r"]
    else:
        driver = _C.format(calls="\n".join(f"    show_value({text});" for text in texts))
        command = [folder / "driver"]
    (folder / f"driver.{suffix}").write_text(driver, encoding="utf-8")
    if language == "c":
        run_in(folder, ["cc", *C_FLAGS, "driver.c", "-o", "driver", "-lm"])
    rows = run_in(folder, command).replace("NA", "nan").splitlines()
    return np.array([complex(*map(float, row.split())) for row in rows])


def run_in(folder, command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


def _text(language, value):
    if isinstance(value, list):
        items = ", ".join(map(repr, value))
        return {"python": "[{}]", "r": "c({})", "c": "(const double[]){{{}}}"}[language].format(
            items
        )
    if isinstance(value, complex):
        unit = {"python": "j", "r": "i", "c": "*I"}[language]
        return f"{float(value.real)!r} + {float(value.imag)!r}{unit}"
    if value != value:
        return {"python": "float('nan')", "r": "NaN", "c": "NAN"}[language]
    return repr(value if isinstance(value, int) else float(value))
