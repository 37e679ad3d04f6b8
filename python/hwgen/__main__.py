"""The `hwgen` command."""

import signal
import sys

from . import _native


def main() -> None:
    # Python's handler would wait for the command to end. Ctrl-C must end it at once.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Unlike -m, this cannot import a folder called hwgen from the user's working folder.
    again = "import sys; sys.path = list(filter(None, sys.path)); from hwgen.__main__ import main; main()"
    sys.exit(_native.main([sys.executable, "-c", again], sys.argv[1:]))


if __name__ == "__main__":
    main()
