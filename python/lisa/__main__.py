"""The `lisa` command."""

import signal
import sys

from lisa._lisa import command_line


def main() -> int:
    # The command handles Ctrl-C as the native binary does. Python's handler would wait for it to return.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    name = "lisa" if __name__ == "__main__" else sys.argv[0]
    # Not `-m lisa`, which would look in the current folder first.
    return command_line([name, *sys.argv[1:]], [sys.executable, __file__])


if __name__ == "__main__":
    sys.exit(main())
