"""How long runs say what they are doing: one line at a time, to whoever listens."""

import logging

# The command line shows INFO records as a live status line on a terminal, and WARNING records always.
log = logging.getLogger("optispares")
log.addHandler(logging.NullHandler())
