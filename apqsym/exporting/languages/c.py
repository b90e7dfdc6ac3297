"""C99."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from apqsym.exporting.languages.base import Kind, Language, Parameter, wrapped

_TYPES = {
    Kind.COMPLEX: "double complex ",
    Kind.REAL: "double ",
    Kind.WHOLE: "int ",
    Kind.TABLE: "const double *",
}

_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto
    if inline int long register restrict return short signed sizeof static struct switch typedef
    union unsigned void volatile while alignas alignof asm bool constexpr false nullptr
    static_assert thread_local true typeof typeof_unqual main"""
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
    name = "c"
    requirements = "Needs C99 and its math library: cc -std=c99 program.c this_file.c -lm"
    failures = "Bad arguments, and a root that does not converge, give NaN."
    reserved = frozenset(
        [
            *f"{_KEYWORDS} {_MACROS} {_BUILT_IN}".split(),
            *(name + suffix for name in _MATH.split() for suffix in ("", "f", "l")),
        ]
    )

    functions: ClassVar[Mapping[str, str]] = {
        **{
            f: f"c{f}({{}})"
            for f in ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arg"]
        },
        "conjugate": "conj({})",
        "Abs": "cabs({})",
        "re": "creal({})",
        "im": "cimag({})",
    }
    real_functions: ClassVar[Mapping[str, str]] = {
        **{
            f: f"{f}({{}})"
            for f in ["asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc", "floor"]
        },
        "gamma": "tgamma({})",
        "ceiling": "ceil({})",
        "binomial": "binomial_coefficient({}, {})",
        "Max": "fmax({}, {})",
        "Min": "fmin({}, {})",
    }
    above_cut = "above_cut({})"
    real_part = "creal({})"
    power = "cpow({}, {})"
    whole_power = "whole_power({}, {})"
    imaginary_unit = "I"
    nan = "NAN"
    logic: ClassVar[Mapping[str, str]] = {"And": " && ", "Or": " || "}
    everywhere = "{}"
    choice = None

    define = "const double complex {} = {};"
    variable = "double complex {} = {};"
    assign = "{} = {};"
    result = "return {};"
    loop = "for (int {0} = {1}; {0} < {2}; {0}++) {{"
    branch = ("if ({}) {{", "} else {")
    minimum_maximum = ("(int)fmin({}, {})", "(int)fmax({}, {})")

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

    def literal(self, value: int | float) -> str:
        return repr(float(value))

    def whole_as_number(self, name: str) -> str:
        return f"(double){name}"

    def declared(self, parameter: Parameter) -> str:
        return _TYPES[parameter.kind] + parameter.name

    def signature(self, name: str, parameters: Sequence[Parameter], returns: Kind) -> str:
        return _TYPES[returns] + super().signature(name, parameters, returns)

    def with_count(self, count: int, *lists: str) -> list[str]:
        return [str(count), *lists]

    def function(
        self,
        name: str,
        parameters: Sequence[Parameter],
        body: Sequence[str],
        summary: str,
        returns: Kind = Kind.COMPLEX,
    ) -> list[str]:
        return self._defined(f"static {_TYPES[returns]}{name}", parameters, body, summary)

    def entry_point(
        self,
        name: str,
        parameters: Sequence[Parameter],
        body: Sequence[str],
        value: str,
        summary: str,
        returns: Kind = Kind.COMPLEX,
        public: bool = True,
    ) -> list[str]:
        head = f"{'' if public else 'static '}{_TYPES[returns]}{name}"
        return self._defined(head, parameters, [*body, f"return {value};"], summary)

    def numbers(self, name: str, items: Sequence[str]) -> list[str]:
        return self.listed(f"const double {name}[] = {{", items, "};")

    def parts(self, name: str, parts: Sequence[Sequence[str]], fixed: bool) -> list[str]:
        items = [f"{{{weight}, {f}, {{{', '.join(rest) or 0}}}}}" for weight, f, *rest in parts]
        return self.listed(f"{'static ' * fixed}const LawPart {name}[] = {{", items, "};")

    def laws(self, name: str, laws: Sequence[tuple[str, int, str]]) -> list[str]:
        items = [f"{{{mean}, {count}, {parts}}}" for mean, count, parts in laws]
        return self.listed(f"const ServiceLaw {name}[] = {{", items, "};")

    def law_formula(
        self,
        name: str,
        arguments: Sequence[str],
        body: Sequence[str],
        terms: Sequence[str],
        summary: str,
    ) -> list[str]:
        u, *others = arguments
        parameters = [Parameter(u, Kind.COMPLEX), Parameter("parameters", Kind.TABLE)]
        lines = [*body, *self.listed("return (LawTerms){", terms, "};")]
        unpacked = [
            f"const double {x} = parameters[{n}];" for n, x in enumerate(others) if _uses(lines, x)
        ]
        return self._defined(f"static LawTerms {name}", parameters, [*unpacked, *lines], summary)

    def _defined(
        self, head: str, parameters: Sequence[Parameter], body: Sequence[str], summary: str
    ) -> list[str]:
        unused = [f"(void){x.name};" for x in parameters if not _uses(body, x.name)]
        opening = self.listed(f"{head}(", [*map(self.declared, parameters)] or ["void"], ") {")
        return [*self.comment([summary]), *opening, *self.indented([*unused, *body]), "}"]


def _uses(lines: Sequence[str], name: str) -> bool:
    return re.search(rf"\b{name}\b", "\n".join(lines)) is not None
