"""Reads, writes, erases and protects SPI NOR flash.

    with flashtool.Programmer() as programmer:
        programmer.write("firmware.hex")

Warnings and details go to the logger "flashtool".
"""
from ._errors import Error, Failure, Mismatch
from ._native import Programmer, __version__, list_adapters, list_parts
from ._results import Adapter, Chip, Finding, Link, OtpRegister, Part, Progress, Range, Status, WriteReport

__all__ = [
    "Adapter",
    "Chip",
    "Error",
    "Failure",
    "Finding",
    "Link",
    "Mismatch",
    "OtpRegister",
    "Part",
    "Programmer",
    "Progress",
    "Range",
    "Status",
    "WriteReport",
    "__version__",
    "list_adapters",
    "list_parts",
]
