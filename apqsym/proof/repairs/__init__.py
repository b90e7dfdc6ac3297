"""The one small change that would make a refuted statement true. Nothing here is trusted.

`edits` proposes changes, `screening` drops those that the numbers speak against, and `mending`
has the rest checked like any other statement. `change` says in words how two statements differ.
"""
