"""The `catchment` command."""

import sys

from catchment import _native


def main() -> int:
    """Run the command line, and give its exit code."""
    return _native.main(["catchment", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
