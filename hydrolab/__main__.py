"""``python -m hydrolab``."""

from hydrolab.cli import main

if __name__ == "__main__":
    main()
