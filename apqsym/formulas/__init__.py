"""Working our nodes out as plain formulas: names, derivatives, series and moments.

This is for people and for the numeric back ends. A proof uses none of it.
"""

from apqsym.formulas.derivatives import derivative
from apqsym.formulas.expectations import law_formula
from apqsym.formulas.general_recursion import Recursion
from apqsym.formulas.guards import guarded_operation, guarded_subs
from apqsym.formulas.instance import instantiate
from apqsym.formulas.moments import moment_domain, moment_formula, plain_moment
from apqsym.formulas.printing import as_text, tex, text
from apqsym.formulas.redeclaring import declared_truly, within_template
from apqsym.formulas.rewrite import unfold, with_laws, written_out
from apqsym.formulas.series_at_zero import leading_term, nseries
from apqsym.formulas.waits import plain_wait_moment, rounded_wait_moment, wait_definition

__all__ = [
    "Recursion",
    "as_text",
    "declared_truly",
    "derivative",
    "guarded_operation",
    "guarded_subs",
    "instantiate",
    "law_formula",
    "leading_term",
    "moment_domain",
    "moment_formula",
    "nseries",
    "plain_moment",
    "plain_wait_moment",
    "rounded_wait_moment",
    "tex",
    "text",
    "unfold",
    "wait_definition",
    "with_laws",
    "within_template",
    "written_out",
]
