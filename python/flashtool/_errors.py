"""The exceptions."""
from ._results import Range


class Error(Exception):
    """`code` is the exit code that the command would give, and `hint` the next thing to try."""

    def __init__(self, message: str, code: int, hint: str) -> None:
        super().__init__(message, code, hint)  # With all of them in `args`, it can be pickled.
        self.message = message
        self.code = code
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message}\nhint: {self.hint}"


class Mismatch(Error):
    """The chip holds other contents: `count` bytes differ, and `ranges` has the first 16 runs of them."""

    def __init__(self, message: str, code: int, hint: str, count: int, ranges: list[Range], pattern: str) -> None:
        super().__init__(message, code, hint)
        self.args += (count, ranges, pattern)
        self.count = count
        self.ranges = ranges
        self.pattern = pattern
