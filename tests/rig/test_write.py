"""The write, erase and verify commands, on the rig."""
import itertools
import subprocess
import unittest

from harness import REFERENCE_CHIPS, RIG, RigBoard, main, patched
from scenarios import SEABIOS
from scenarios.write import FailingParts, MainJob


class Write(unittest.TestCase, MainJob, FailingParts):
    board = RigBoard
    id_option = "chip.id"

    def test_the_main_job(self):
        for chip, adapter in itertools.product(REFERENCE_CHIPS, ("ft232h", "ft2232h")):
            with self.subTest(chip=chip, adapter=adapter):
                report = self.main_job(chip, adapter=adapter).report
                self.assertEqual((report["stored_status"], report["left_in"], report["pins_driven"]), (0, "", 0))

    def test_flashrom_reads_what_was_written(self):
        board = RigBoard(self, "W25Q128JV")
        board.run("write", SEABIOS, "--offset", "0x1234")
        flashrom = ["/usr/sbin/flashrom", "-p", "ft2232_spi:type=2232H", "-r", board.folder / "dump"]
        subprocess.run([RIG, f"dir={board.folder}", "chip=W25Q128JV", "--", *flashrom], check=True, capture_output=True)
        self.assertTrue((board.folder / "dump").read_bytes() == patched(board.original, 0x1234, SEABIOS.read_bytes()))


main(needs_rig=True)
