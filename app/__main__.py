"""`python -m app` is the `spanweight` command."""

from app.cli import main

main()
