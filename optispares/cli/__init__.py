"""The command line: arguments in, one library call, result out."""

import gc
import io
import sys


def main() -> None:
    """Run the `optispares` command."""
    # The libraries make many long-lived objects as they load. Left alone, the collector would keep sifting them.
    gc.set_threshold(100_000)
    from optispares.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the console cannot show is no reason to fail
    try:
        app(prog_name="optispares")
    finally:
        gc.freeze()  # and sift them once more at exit
