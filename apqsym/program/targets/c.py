"""C99."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from apqsym.errors import UnsupportedError
from apqsym.program.functions.exact import fused_product_error
from apqsym.program.language import Function, Kind, Step, Value, kind_of
from apqsym.program.language.pruning import all_steps
from apqsym.program.targets.printer import ATOM, Code, Language, wrapped

_TYPES = ["int", "int", "double", "double complex"]
_ANYWHERE = ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
_REAL = ["asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc", "floor", "rint"]

_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto
    if inline int long register restrict return short signed sizeof static struct switch typedef
    union unsigned void volatile while alignas alignof asm bool constexpr false nullptr
    static_assert thread_local true typeof typeof_unqual main errno_before catch class delete
    explicit export friend mutable namespace new operator private protected public template this
    throw try typeid typename using virtual"""
# Names that the included headers define, in strict C99 or in a compiler's default dialect.
_MACROS = """I complex imaginary errno NAN INFINITY NULL HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT CMPLX
    float_t double_t math_errhandling fpclassify isfinite isinf isnan isnormal signbit isgreater
    isgreaterequal isless islessequal islessgreater isunordered linux unix signgam"""
_MATH = """acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 exp10 expm1
    frexp ilogb ldexp log log10 log1p log2 logb modf scalb scalbn scalbln cbrt fabs hypot pow sqrt
    erf erfc gamma lgamma tgamma ceil floor nearbyint rint lrint llrint round lround llround trunc
    fmod remainder remquo copysign nan nextafter nexttoward fdim fmax fmin fma cacos casin catan
    ccos csin ctan cacosh casinh catanh ccosh csinh ctanh cexp clog cabs cpow csqrt carg cimag
    conj cproj creal j0 j1 jn y0 y1 yn drem finite significand"""
# Compilers know these without any header.
_BUILT_IN = """abort abs labs llabs exit free malloc calloc realloc printf fprintf sprintf snprintf
    scanf puts putc putchar fputs fputc fwrite memcpy memmove memset memcmp memchr strlen strcpy
    strcmp strcat strchr strstr index rindex isalpha isdigit isspace tolower toupper fork"""


class C(Language):
    requirements = (
        "Needs C99 and its math library: cc -std=c99 program.c this_file.c -lm. Microsoft's"
        " compiler lacks C99's complex numbers, so on Windows use GCC or Clang."
    )
    warning = "errno is set to ERANGE"
    failures = "Bad arguments, and a root that does not converge, give NaN."
    reserved = frozenset(
        [
            *f"{_KEYWORDS} {_MACROS} {_BUILT_IN}".split(),
            *(name + suffix for name in _MATH.split() for suffix in ("", "f", "l")),
        ]
    )

    rules: ClassVar[Mapping[str, Callable[..., Any]]] = {"product_error": fused_product_error}
    operations: ClassVar[Mapping[str, str]] = {
        **{f: f"{f}({{}})" for f in [*_ANYWHERE, *_REAL]},
        **{f"complex {f}": f"c{f}({{}})" for f in [*_ANYWHERE, "abs"]},
        "less": "{} < {}",
        "at_most": "{} <= {}",
        "equal": "{} == {}",
        "any": "{}",
        "and": "{} && {}",
        "or": "{} || {}",
        "not": "!{}",
        "select": "{} ? {} : {}",
        "re": "creal({})",
        "im": "cimag({})",
        "arg": "carg({})",
        "conjugate": "conj({})",
        "abs": "fabs({})",
        "size": "cabs({})",
        "gamma": "tgamma({})",
        "pow": "pow({}, {})",
        "finite": "isfinite({})",
        "complex finite": "isfinite(cabs({}))",
        "read": "{}[{}]",
        "complex log": "clog(above_cut({}))",
        "fma": "fma({}, {}, {})",
        "maximum": "larger({}, {})",
        "reciprocal": "1.0/{}",
        "as_real": "(double){}",
        "as_complex": "above_cut({})",
        "complex": "({} + {}*I)",
        "entry": "entry({}, {})",
    }
    helpers: ClassVar[Mapping[str, str]] = {
        "errno": "#include <errno.h>",
        "double": "#include <complex.h>\n#include <math.h>",
        "larger": """/* Unlike fmax, this keeps a NaN in a. */
static double larger(double a, double b) {
    return a < b ? b : a;
}""",
        "above_cut": """/* A negative zero would select the far side of a branch cut. */
static double complex above_cut(double complex z) {
    return cimag(z) == 0 ? creal(z) : z;
}""",
        "entry": """static double entry(const double *table, long index) {
    return index < 0 ? NAN : table[index];
}""",
    }
    constants = ("0", "1", "INFINITY", "NAN")
    assignment = "{} = {};"
    loop = "for (int {0} = {1}; {0} < {2}; {0}++) {{"
    leave = "break;"

    def is_reserved(self, name: str) -> bool:
        is_macro = re.fullmatch(
            r"E[A-Z0-9]{3,}|(FP|MATH)_[A-Z0-9_]*[A-Z0-9]|M_(\d_)?[A-Z][A-Z0-9_]*(?<!_)", name
        )
        return bool(is_macro) or super().is_reserved(name)

    def comment(self, paragraphs: Sequence[str]) -> list[str]:
        # A space breaks up whatever would close the comment, open another or make a trigraph.
        safe = [re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", text) for text in paragraphs]
        first, *others = wrapped(safe)
        if not others:
            return [f"/* {first} */"]
        lines = [f"/* {first}", *(f" * {line}".rstrip() for line in others), " */"]
        return [line + "." if line.endswith("\\") else line for line in lines]

    def notes(self, functions: Sequence[Function]) -> list[str]:
        """C++ has no `complex` keyword, but GCC and Clang take `_Complex`."""
        declarations = [
            f'  extern "C" {self.signature(f, [""] * len(f.body.parameters))};' for f in functions
        ]
        declarations = [line.replace(" complex", " _Complex") for line in declarations]
        return [
            self.requirements,
            "",
            "From C++, compile this file as C and declare",
            *declarations,
        ]

    def signature(self, function: Function, parameters: Sequence[str] | None = None) -> str:
        parameters = self.parameters[function] if parameters is None else parameters
        return f"{self._head(function)}({', '.join(self._declared(function, parameters))})"

    def function(self, function: Function) -> list[str]:
        return self._defined("static ", function)

    def entry_point(self, function: Function) -> list[str]:
        return self._defined("", function)

    def _head(self, function: Function) -> str:
        first, *others = function.body.results
        return f"{'void' if others else _type(first)} {self.title(function)}"

    def _declared(self, function: Function, names: Sequence[str]) -> list[str]:
        types = [
            f"{_TYPES[x.kind]} " if x.length is None else "const double *"
            for x in function.body.parameters
        ]
        types += [f"{_type(x)} *" for x in function.body.results]
        return [(kind + name).strip() for kind, name in zip(types, names, strict=False)] or ["void"]

    def _defined(self, storage: str, function: Function) -> list[str]:
        names, results = self.body(function), function.body.results
        pairs = zip(names, function.body.parameters, strict=True)
        opening = [f"(void){name};" for name, x in pairs if not self.uses[x]]
        if any(step.op == "warn" for step in all_steps(function.body)):
            opening.append("const int errno_before = errno; /* harmless underflows set it too */")
        closing = [f"return {self.code(results[0]).text};"]
        if len(results) > 1:
            outs = [self.locals.claim(f"out{n + 1}") for n in range(len(results))]
            closing = [f"*{n} = {self.code(x).text};" for n, x in zip(outs, results, strict=True)]
            names += outs
        head = self.listed(
            f"{storage}{self._head(function)}(", self._declared(function, names), ") {"
        )
        summary = self.comment([function.summary]) if function.summary else []
        return [*summary, *head, *self.indented([*opening, *self.lines, *closing]), "}"]

    def define(self, value: Value, name: str, text: str | None, changes: bool = False) -> None:
        start = "" if text is None else f" = {text}"
        self.lines.append(f"{'' if changes else 'const '}{_TYPES[value.kind]} {name}{start};")

    def code(self, x: Any, kind: Kind = Kind.REAL) -> Code:
        if isinstance(x, Value) and x.kind is Kind.WHOLE < kind:
            return Code(f"(double){self.codes[x].within(ATOM)}")
        return super().code(x, kind)

    def operation(self, step: Step) -> Code:
        if step.op == "entry" and len(step.operands) > 2:
            raise UnsupportedError("a table has one index in C")
        return super().operation(step)

    def on_choose(self, step: Step) -> None:
        if any(block.steps for block in step.blocks):
            return super().on_choose(step)
        for result, *pair in zip(step.results, *(b.results for b in step.blocks), strict=True):
            code = self.operation(Step("select", [*step.operands, *pair], [result]))
            self.codes[result] = self.kept(result, code.text)

    def on_table(self, step: Step) -> None:
        (table,) = step.results
        storage = "static const " if step.op == "constants" else ""
        items = [self.held(x, table) for x in step.operands]
        opening = f"{storage}{_TYPES[table.kind]} {self.name(table)}[{len(items)}] = {{"
        self.lines += self.listed(opening, ["0"] if set(items) == {"0.0"} else items, "};")

    on_constants = on_table

    def on_call(self, step: Step) -> None:
        pairs = zip(step.operands, step.detail.body.parameters, strict=True)
        operands, title = [self.held(*pair) for pair in pairs], self.title(step.detail)
        if len(step.results) == 1:
            self.define(
                step.results[0], self.name(step.results[0]), f"{title}({', '.join(operands)})"
            )
            return
        for result in step.results:
            self.define(result, self.name(result), None, changes=True)
        outs = [f"&{self.index(result)}" for result in step.results]
        self.lines += self.listed(f"{title}(", [*operands, *outs], ");")

    def on_across(self, step: Step) -> None:
        (total,), (block,) = step.results, step.blocks
        self.define(total, self.name(total), "0", changes=True)
        with self.inside(
            self.loop.format(self.name(block.parameters[0]), 0, self.index(step.operands[0]))
        ):
            self.block(block)
            self.lines.append(f"{self.index(total)} += {self.held(block.results[0], total)};")

    def on_refuse(self, step: Step) -> None:
        self.lines.append(f"if ({self.index(step.operands[0])}) return NAN;")

    def on_warn(self, step: Step) -> None:
        self.lines += [f"(void){self.code(x).within(ATOM)};" for x in step.operands[1:]]
        self.lines.append(
            f"errno = {self.code(step.operands[0]).within(ATOM)} ? ERANGE : errno_before;"
        )


def _type(result: Any) -> str:
    return _TYPES[max(kind_of(result), Kind.REAL)]
