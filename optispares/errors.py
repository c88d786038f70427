"""What the package raises and warns of."""

from collections.abc import Iterable
from dataclasses import dataclass

from optispares.messages import Joined, Message, as_message


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: what it is, where it is, and how to mend it."""

    problem: str
    fix: str = ""
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        return "".join(self.message)  # as plain text

    @property
    def message(self) -> str:
        """Translatable where both the problem and the fix are, so that no sentence is half English."""
        row = Message("row {row}", row=str(self.row)) if self.row else ""
        column = Message("column {column}", column=self.column) if self.column else ""
        text = Joined.by(": ", [Joined.by(", ", [self.file, row, column]), Joined.by("; ", [self.problem, self.fix])])
        is_translatable = all(isinstance(part, Message | Joined) for part in (self.problem, self.fix) if part)
        return text if is_translatable else Message(text)


def idle_options(where: str, **given: bool) -> list[Fault]:
    """A note that the options which are `given` have no effect `where`."""
    flags = ["--" + name.replace("_", "-") for name, is_given in given.items() if is_given]
    return (
        [Fault(Message("no effect {where}: {flags}", where=as_message(where), flags=", ".join(flags)))] if flags else []
    )


class InputError(ValueError):
    """Bad input, with every fault that was found. The command exits with 2."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        faults = Fault(faults) if isinstance(faults, str) else faults
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InfeasibleError(Exception):
    """No plan meets the goal; the message says what can be reached. The command exits with 3."""


class NoPlanFoundError(InfeasibleError):
    """The search ended with neither a plan nor a proof that there is none. The command exits with 4."""


class OutOfTimeError(NoPlanFoundError):
    """A heuristic or a simulation was stopped before it had a result."""


class ModelWarning(UserWarning):
    """Input that can be used but may not be what was meant."""


def text_of(warning: Warning | str) -> str:
    """Unlike `str`, this keeps a message translatable."""
    given = warning.args if isinstance(warning, Warning) else (warning,)
    return given[0] if len(given) == 1 and isinstance(given[0], str) else str(warning)
