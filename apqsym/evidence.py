"""The outcome of an experiment or a computation, as opposed to a proof."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from apqsym.hooks import Displayed


@dataclass(frozen=True)
class Evidence(Displayed):
    """What an experiment found, with enough detail to repeat it."""

    passed: bool
    method: Literal["statistical", "exact paths", "computed"]
    summary: str
    sample_size: int | None = None
    seed: int | None = None
    statistic: float | None = None
    threshold: float | None = None
    details: Mapping[str, str | float | int] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data."""
        return asdict(self) | {"passed": bool(self.passed)}
