"""The exceptions."""
from enum import IntEnum

from ._results import Range


class Failure(IntEnum):
    """What went wrong. The values are the command's exit codes."""

    INTERNAL = 1
    USAGE = 2
    ADAPTER = 3
    LINK = 4
    REFUSED = 5
    MISMATCH = 6
    CHIP = 7
    INCOMPLETE = 8
    CANCELLED = 128

    def __str__(self) -> str:
        return str(self.value)  # Before Python 3.11, an IntEnum prints as its name.


class Error(Exception):
    """`code` is the exit code that the command would give, and `hint` the next thing to try."""

    def __init__(self, message: str, code: Failure, hint: str) -> None:
        super().__init__(message, code, hint)  # With all of them in `args`, it can be pickled.
        self.message = message
        self.code = code
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message}\nhint: {self.hint}"


class Mismatch(Error):
    """The chip holds other contents: `count` bytes differ, and `ranges` has the first 16 runs of them."""

    def __init__(self, message: str, code: Failure, hint: str, count: int, ranges: list[Range], pattern: str) -> None:
        super().__init__(message, code, hint)
        self.args += (count, ranges, pattern)
        self.count = count
        self.ranges = ranges
        self.pattern = pattern
