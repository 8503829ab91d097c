"""`python -m areal_womble`."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
