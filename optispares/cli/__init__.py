"""The command line: arguments in, one library call, result out."""

import io
import sys


def main() -> None:
    """Run the `optispares` command."""
    from optispares.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the console cannot show is no reason to fail
    app(prog_name="optispares")
