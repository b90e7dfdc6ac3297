"""The `apqsym` command: one module for each subcommand, on the frame in `app` and `console`."""
