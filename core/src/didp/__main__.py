"""`python -m didp` is the `didp` command."""

from didp.cli import main

if __name__ == "__main__":
    main()
