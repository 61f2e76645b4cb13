"""The status and protect commands, on the rig."""
import itertools
import unittest

from harness import KIB, REFERENCE_CHIPS, RIG, RigBoard, main
from scenarios import write_small
from scenarios.status import Locks, StatusBits


class Status(unittest.TestCase, StatusBits, Locks):
    board = RigBoard

    def test_other_status_bits_survive(self):
        for chip, status in {"TH25Q-80HB": 0x0A80, "TH25Q-40UA": 0x1280, "BH25D80A": 0x80, "FT25H16": 0x0680}.items():
            board = RigBoard(self, chip)
            board.run("protect", "set", "--offset", 0, status=status)
            write_small(board, "--unprotect")
            board.run("protect", "clear")
            self.assertEqual((board.report["status"], board.report["stored_status"]), (status, status))

    def test_every_protection_row_agrees_with_the_rig(self):
        for chip in REFERENCE_CHIPS:
            rows = next(
                line for line in (RIG.parent / f"chips/{chip}.chip").read_text().split("\n") if "protect_kib" in line
            )
            board = RigBoard(self, chip)
            size = len(board.original)
            for (index, kib), cmp in itertools.product(
                enumerate(map(int, rows.split()[2:])), range(1 + (chip != "BH25D80A"))
            ):
                length, top = (size - abs(kib) * KIB, kib <= 0) if cmp else (abs(kib) * KIB, kib > 0)
                expected = [{"offset": size - length if top else 0, "length": length}] if length else []
                self.assertEqual(board.json("protect", "status", status=cmp << 14 | index << 2)["protected"], expected)

    def test_a_one_time_bit_needs_permanent(self):
        board = RigBoard(self, "MX25L25635F", contents=b"")
        board.refuses(5, "--permanent", "protect", "set", "--length", "64K")
        self.assertEqual(board.report["status_writes"], 0)
        board.run("protect", "set", "--length", "64K", "--permanent")
        self.assertEqual(board.report["stored_status"], 0x0F04)
        board.refuses(5, "TB is set for good", "protect", "set", "--offset", "16M")


main(needs_rig=True)
