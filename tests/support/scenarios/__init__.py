"""What must hold on every kind of board, by subject. A test class adds `board`, the kind to use."""
from pathlib import Path

from harness import KIB, noise, patched

SEABIOS = Path("/usr/share/seabios/bios.bin")
OFFSET = 0xF80  # with SMALL, it straddles two sectors
SMALL = noise(300, 5)
PATCH = noise(1000, 3)
PATCH_OFFSET = 100  # with PATCH, it lies inside the first sector
PROTECTABLE = {"BH25D80A": 768 * KIB}


def write_patch(board, *words, **options):
    return board.run("write", board.file(PATCH), "--offset", PATCH_OFFSET, *words, **options)


def write_small(board, *words, **options):
    return board.run("write", board.file(SMALL), "--offset", OFFSET, *words, **options)


def check_write(board, offset, *words, length=3000, **faults):
    image, old = noise(length, offset), board.contents
    result = board.json("write", board.file(image), "--offset", offset, *words, **faults)
    board.expect(patched(old, offset, image))
    return result


def results(report, wanted):
    return {check["name"]: check["detail"] for check in report["checks"] if check["result"] == wanted}
