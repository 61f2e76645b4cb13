"""What the calls return. Sizes and offsets are in bytes."""
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Range(NamedTuple):
    offset: int
    length: int


@dataclass(frozen=True)
class Adapter:
    model: str
    profile: str
    usb_id: str
    usb_port: str
    serial: str
    channels: str
    problem: str  # Why it cannot be opened; empty when it can.
    busy: str  # Who is using it; empty when nobody is seen to.


@dataclass(frozen=True)
class Chip:
    name: str
    vendor: str
    jedec_id: str
    size: int


@dataclass(frozen=True)
class Part:
    name: str
    vendor: str
    jedec_ids: list[str]
    size: int
    page_size: int
    erase_sizes: list[int]
    supply: str  # "2.7 to 3.6 V"; empty where it is not known.


@dataclass(frozen=True)
class Link:
    adapter: str
    clock_hz: int
    io: str  # The lanes of the latest reads: "1-1-4".
    retries: int
    simulated: bool


@dataclass(frozen=True)
class Progress:
    phase: Literal["wait", "read", "compare", "erase", "program", "verify"]
    done: int  # Milliseconds in the phase "wait".
    total: int  # 0 where the end is unknown.


@dataclass(frozen=True)
class WriteReport:
    erases: list[Range]
    pages: int
    programmed_bytes: int
    preserved_bytes: int  # Bytes beside the image that are erased and put back.
    estimated_seconds: float


@dataclass(frozen=True)
class Status:
    registers: dict[str, int]
    bits: dict[str, bool]
    lock: str  # What keeps the registers from being written; empty if nothing does.


@dataclass(frozen=True)
class OtpRegister:
    number: int
    size: int
    erasable: bool
    locked: bool


@dataclass(frozen=True)
class Finding:
    name: str
    result: Literal["pass", "skip", "warn", "fail"]
    detail: str
    hint: str
