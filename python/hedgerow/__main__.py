"""The `hedgerow` command."""

import signal
import sys

from ._native import run_command


def restore_signals() -> None:
    """Undoes what Python has set up, so that Ctrl-C ends the process at once, as it does a native one."""
    # Python leaves the signal alone if it was ignored, as under `nohup` or in a background job.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGXFSZ"):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)


def main() -> int:
    restore_signals()
    return run_command(["hedgerow", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
