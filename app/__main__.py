"""`python -m srplab`."""

from srplab.cli import main

if __name__ == "__main__":
    main()
