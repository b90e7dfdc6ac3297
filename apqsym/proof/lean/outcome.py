"""What Lean made of an entry."""

from typing import Any, NamedTuple


class Outcome(NamedTuple):
    """Neither flag is set if the entry could not be put to Lean."""

    is_confirmed: bool = False
    is_rejected: bool = False
    reason: str = ""

    @property
    def mark(self) -> str:
        """What to add to a verdict."""
        return (
            ", confirmed by Lean" * self.is_confirmed + ", but Lean rejects it" * self.is_rejected
        )

    def to_json(self) -> dict[str, Any]:
        """The keys that it adds to an entry."""
        why = {"lean_reason": self.reason, "lean_rejected": self.is_rejected}
        return {"lean": self.is_confirmed, **({} if self.is_confirmed else why)}
