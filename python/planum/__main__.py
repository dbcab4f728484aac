"""The `planum` command. It imports neither NumPy nor the rest of the package."""

import signal
import sys

from ._native import command


def main() -> int:
    # Python would only note Ctrl-C, and act on it when the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command(["planum", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
