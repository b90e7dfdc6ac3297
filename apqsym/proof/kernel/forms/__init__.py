"""Normal forms, and the context of facts in which they hold."""
