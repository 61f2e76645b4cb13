"""The least time in which any programmer could do a job, from the chip's times and the wire's speed."""
import math
import subprocess
import tomllib
from dataclasses import dataclass

from harness import FLASHTOOL

PAGE = 256
PAGE_COMMANDS = 5  # bytes: write enable, the opcode and the address
BLANK = b"\xff" * PAGE
SLOW_SHARE = 0.005  # of short operations take their worst-case time
SHORT = 0.020  # seconds at worst


def seconds(text):
    number, unit = text.split()
    return float(number) * {"us": 1e-6, "ms": 1e-3, "s": 1}[unit]


@dataclass
class Times:
    """Mean busy times in seconds; `erases` is by size."""

    size: int
    program: float
    erases: dict


def chip_times(chip, pace=1):
    emitted = subprocess.check_output([FLASHTOOL, "-a", f"sim:{chip}", "detect", "--emit-chip", "-q"], text=True)
    (part,) = tomllib.loads(emitted)["part"]

    def mean(pair):
        typical, worst = map(seconds, pair)
        share = SLOW_SHARE if worst < SHORT else 0
        return (1 - share) * min(pace * typical, worst) + share * worst

    size = int(part["size"].removesuffix("K")) * 1024
    erases = {erase["size"]: mean(erase["time"]) for erase in part["erases"]}
    return Times(size, mean(part["program_time"]), {**erases, size: mean(part["chip_erase"]["time"])})


def write_limit(times, old, new, byte_time):
    """`new` goes to address 0 and is whole pages. Nothing beyond it may be erased."""
    program = times.program + (PAGE + PAGE_COMMANDS) * byte_time
    # For each block of the present size: the time to get it right, and the time to fill it once erased.
    blocks = []
    for at in range(0, len(new), PAGE):
        wanted, held = new[at : at + PAGE], old[at : at + PAGE] or BLANK
        needs_erase = int.from_bytes(wanted) & ~int.from_bytes(held)
        in_place = math.inf if needs_erase else PAGE * byte_time + (program if wanted != held else 0)
        blocks.append((in_place, program if wanted != BLANK else 0))
    size = PAGE
    for erase_size, erase in sorted(times.erases.items()):
        count, size = erase_size // size, erase_size
        merged = []
        for group in (blocks[at : at + count] for at in range(0, len(blocks), count)):
            piecemeal = sum(best for best, _ in group)
            refill = sum(fill for _, fill in group) if len(group) == count else math.inf
            merged.append((min(piecemeal, erase + refill), refill))
        blocks = merged
    return sum(best for best, _ in blocks) + len(new) * byte_time
