"""`python -m traitlattice`."""

from traitlattice._cli import main

if __name__ == "__main__":
    main()
