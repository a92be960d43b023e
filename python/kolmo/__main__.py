"""The kolmo command, for those who have it from a wheel."""

import os
import signal
import subprocess
import sys

from ._process import find_binary


def main() -> None:
    command = [find_binary(), *sys.argv[1:]]
    if sys.platform == "win32":  # where a process cannot be replaced
        signal.signal(signal.SIGINT, lambda *_: None)  # kolmo gets the Ctrl-C too, and winds up
        sys.exit(subprocess.call(command))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and kolmo would inherit that
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
