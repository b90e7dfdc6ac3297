"""Random statements over the whole language, as small trees with a meaning of their own.

Each kind of object is one class, with three methods:

- `drawn` makes a random one, from a `grammar.Source`;
- `value` evaluates it in fractions and mpmath. This is the oracle, and uses nothing of apqsym;
- `written` translates it for apqsym, with the help of a `writer.Writer`.

`rewrites` pairs trees into claims, true or nearly so, and `claims` puts those in random contexts.
A new kind of object needs its class, and perhaps a few lines in `rewrites`.
"""
