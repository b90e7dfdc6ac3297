"""What inverting a queue's waits needs to know about its service laws, worked out once."""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from apqsym.expressions import Law
from apqsym.numerics.inversion.distribution import require_numbers
from apqsym.numerics.inversion.texture import Texture, texture_of
from apqsym.numerics.transforms import Services


class PreparedLaws(NamedTuple):
    """The laws as numeric kernels, and the texture that they give to a wait."""

    services: Services
    texture: Texture


@lru_cache(maxsize=8)
def prepare_laws(laws: tuple[Law, ...]) -> PreparedLaws:
    """Prepare the laws of all classes, which must have no symbols."""
    together = sp.Tuple(*laws)
    require_numbers(together, "the queue")
    return PreparedLaws(Services(laws), texture_of(together, sp.Dummy("s")))
