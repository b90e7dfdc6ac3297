"""Verdicts: `core` can say proved, `search` can say refuted, and `check` asks both."""
