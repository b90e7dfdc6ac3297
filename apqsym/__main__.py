"""`python -m apqsym` is the `apqsym` command."""

from apqsym.cli.app import main

if __name__ == "__main__":
    main()
