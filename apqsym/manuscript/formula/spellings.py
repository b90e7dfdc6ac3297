"""The many ways in which authors spell one thing, each reduced to a single way."""

from apqsym.notation.alphabet import GREEK


def _table(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


def _synonyms(*groups: str) -> dict[str, str]:
    return {word: group.split()[0] for group in groups for word in group.split()}


SYNONYMS = _synonyms(
    r"\le \leq \leqslant \leqq",
    r"\ge \geq \geqslant \geqq",
    r"\ne \neq",
    r"< \lt",
    r"> \gt",
    r":= \coloneqq \coloneq \triangleq \defeq \eqdef",
    r"=: \eqqcolon",
    r"\approx \simeq \approxeq \doteq \thickapprox \cong",
    r"\to \rightarrow \longrightarrow",
    r"\downarrow \searrow",
    r"\uparrow \nearrow",
    r"\implies \Rightarrow \Longrightarrow \therefore",
    r"\iff \Leftrightarrow \Longleftrightarrow \impliedby \Leftarrow \Longleftarrow",
    r"\dots \ldots \cdots \dotsc \dotsb \dotsm \dotso \dotsi \vdots \ddots \hdots",
    r"\cdot \times \cdotp \centerdot",
    r"* \ast \star",
    r"/ \div \slash",
    r": \colon",
    r"| \vert \mid",
    r"\| \Vert \lVert \rVert",
    r"\{ \lbrace",
    r"\} \rbrace",
    r"[ \lbrack",
    r"] \rbrack",
    r"\wedge \land",
    r"\vee \lor",
    r"\frac \dfrac \tfrac \cfrac",
    r"\binom \dbinom \tbinom",
    r"\widetilde \tilde",
    r"\widehat \hat",
    r"\overline \bar",
    r"\top \intercal",
    r"\quad \qquad \hfill",
    r"\mathbf \boldsymbol \bm \pmb \textbf \mathbfit",
    r"\mathbb \mathds \mathbbm \Bbb \mathbbold",
    r"\mathrm \mathsf \mathtt \mathup \operatorname \mathit \mathnormal",
    r"\text \textrm \textit \textsf \texttt \textnormal \textup \textsc \mbox \hbox \emph",
    r"\stackrel \overset",
    r"\underbrace \overbrace \underbracket \overbracket",
    r"\mathop \mathbin \mathrel \mathord \mathopen \mathclose \cancel \bcancel \xcancel",
)

#: Commands that set the font of the rest of their group.
SWITCHES = {r"\rm": r"\mathrm", r"\sf": r"\mathrm", r"\it": r"\mathrm", r"\tt": r"\mathrm"}
SWITCHES |= {r"\bf": r"\mathbf", r"\cal": r"\mathcal"}
FONTS = {r"\mathrm", r"\mathbf", r"\mathbb", r"\mathcal", r"\mathscr", r"\mathfrak"}
ACCENTS = {r"\widetilde", r"\widehat", r"\overline", r"\underline", r"\dot", r"\ddot", r"\check"}
ACCENTS |= {r"\vec", r"\breve", r"\acute", r"\grave", r"\mathring", r"\widecheck"}
LETTERS = {f"\\{name}": name for name in (*GREEK, "ell", "varkappa", "hbar", "imath", "jmath")}

WIDE_SPACES = {r"\;", r"\:", "\\ ", "~", r"\>", r"\enspace", r"\enskip", r"\thickspace", "\\\n"}
SILENT = {
    *(r"\,", r"\!", r"\thinspace", r"\negthinspace", r"\medspace", r"\limits", r"\nolimits"),
    *(r"\displaystyle", r"\textstyle", r"\scriptstyle", r"\middle", r"\strut", r"\mathstrut"),
    *(r"\qed", r"\blacksquare", r"\square", r"\Box", r"\nobreak", r"\relax", r"\hline", r"\/"),
    *(f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")),
}
CLOSERS = {"(": ")]", "[": "])", r"\{": r"\}", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
CLOSERS |= {r"\langle": r"\rangle", r"\lvert": r"\rvert"}

#: The signs that make a link, and the relation that each states.
RELATIONS = {"=": "==", ":=": "==", "=:": "==", r"\equiv": "==", r"\approx": "==", r"\ne": "!="}
RELATIONS |= {"<": "<", ">": ">", r"\le": "<=", r"\ge": ">="}
#: Signs that stand between expressions, but state nothing that can be checked.
OTHER_RELATIONS = {r"\sim", r"\to", r"\in", r"\notin", r"\propto", r"\ll", r"\gg", r"\mapsto"}
OTHER_RELATIONS |= {r"\subset", r"\subseteq", r"\supset", r"\supseteq", r"\downarrow", r"\uparrow"}
OTHER_RELATIONS |= {r"\lesssim", r"\gtrsim", r"\asymp", r"\prec", r"\preceq", r"\succ", r"\succeq"}
OTHER_RELATIONS |= {r"\leftarrow", r"\gets", r"\leftrightarrow", r"\perp", r"\rightsquigarrow"}
SIGNS = {*RELATIONS, *OTHER_RELATIONS}
OPERATORS = {"+", "-", r"\cdot", "/", "*", r"\pm", r"\mp"}

#: Words that name a function, with or without a backslash.
FUNCTION_WORDS = {
    *("exp", "log", "ln", "lg", "min", "max", "sup", "inf", "lim", "det", "tr", "erf", "erfc"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sgn", "sign"),
    *("arcsin", "arccos", "arctan", "Re", "Im", "arg", "gcd"),
}
#: The names that are the expectation, the variance and so on, whatever follows them.
STATISTICS = _table(
    E=r"\mathrm{E} \mathbb{E} \mathbf{E}",
    P=r"\mathrm{P} \mathbb{P} \mathbf{P} Pr Prob",
    Var=r"\mathrm{V} \mathbb{V} Var var VAR \mathrm{D} \mathbb{D}",
    Cov="Cov cov COV",
)
#: Words that join the parts of a display, and so are never the name of a quantity.
JOINING_WORDS = {
    *("and", "or", "for", "if", "when", "where", "with", "as", "since", "otherwise", "else"),
    *("then", "so", "hence", "thus", "iff", "all", "in", "by", "while", "but", "whenever"),
    *("provided", "because", "unless", "even", "odd"),
}
