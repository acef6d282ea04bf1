"""`python -m mcflow` is the `mcflow` command."""

from mcflow.cli import main

main()
