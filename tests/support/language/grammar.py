"""Random trees. The simplest choice always comes first, since Hypothesis shrinks towards it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from tests.support.language.binders import Sum
from tests.support.language.laws import General, Member, Standard
from tests.support.language.tree import KINDS, Entry, Name, tree

HALF = Fraction(1, 2)
INDICES, VARIABLES = "ijNn", "xtpu"


@dataclass(frozen=True)
class Source:
    """`pick` chooses from a sequence. `favoured` are the variables of the binders around."""

    pick: Callable
    depth: int = 2
    favoured: tuple = ()
    barred: str = ""

    def favouring(self, variable):
        return replace(self, favoured=(*self.favoured, variable))

    def under(self, name):
        return replace(self, barred=self.barred.replace(name, "")).favouring(Name(name))

    def without(self, names):
        return replace(self, barred=self.barred + names)

    def shallow(self):
        return replace(self, depth=max(self.depth - 1, 0))

    def _one_of(self, usual, may_be_favoured=""):
        favoured = [x for x in self.favoured if x.name in may_be_favoured]
        options = [*map(tree, usual), *favoured * (len(usual) // 2 + 1)]
        return self.pick([x for x in options if not x.names() & set(self.barred)])

    def _drawn(self, sort):
        """A tree of any kind; or None at the bottom, or if it used a name that is barred."""
        if not self.depth or not self.pick([False, True, True, True]):
            return None
        found = self.pick(KINDS[sort]).drawn(self.shallow())
        return None if set(self.barred) & found.names() else found

    def leaf(self):
        return self._one_of([1, "x", "u", "p", "n", "N", "i", 0, -1, HALF], "ijNnxtpuXP")

    def real(self):
        return self._drawn("real") or self.leaf()

    def test(self):
        return self.pick(KINDS["test"]).drawn(self)

    def law(self):
        if found := self._drawn("law"):
            return found
        return self.pick([General, Member, Standard]).drawn(self)

    def whole(self):
        found = self._one_of([1, "N", "n", "i", 0, 2], INDICES)
        return self.pick([found, found, found, found + 1, found - 1, 1 - found])

    def positive(self):
        total = Sum(Entry("P", "j"), "j", 1, "N")
        return self._one_of([1, "p", HALF, Name("u") + HALF, Entry("P", 1), total, "u"], "NpP")

    def nonnegative(self):
        return self._one_of(["u", 1, "p", 0, HALF, "u", Name("u") / 2], "nupP")

    def rate(self):
        return self._one_of([Fraction(1, 4), "u", "p", Name("u") / 4, Fraction(1, 8)], "upP")

    def range(self):
        """Two limits, which are often the wrong way round."""
        return self._one_of([1, 0, 1, -2, "n", "i"]), self.whole()

    def index(self):
        """A name for a whole number to be bound. Some of them declare a sign."""
        return self.pick(INDICES)

    def variable(self):
        return self.pick(VARIABLES)

    def unknown(self):
        """Something to differentiate by."""
        return self._one_of(["x", "p", "u", Entry("P", 1), Entry("X", 1), Entry("X", "i")])

    def like(self, name):
        """A value for a name, whatever sign that declares."""
        return self.whole() if name in INDICES else self.real()
