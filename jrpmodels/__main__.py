"""`python -m jrpmodels`."""

from jrpmodels.cli import main

if __name__ == "__main__":
    main()
