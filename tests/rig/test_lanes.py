"""Dual and quad SPI, on the rig."""
import itertools
import unittest

from harness import QUAD_PINS, REFERENCE_CHIPS, RigBoard, main, patched
from scenarios import OFFSET, SMALL, write_small
from scenarios.lanes import Lanes


class DualAndQuad(unittest.TestCase, Lanes):
    board = RigBoard
    quad_wiring = {"io2": 4, "io3": 5}

    def test_every_mode_on_every_adapter(self):
        for adapter, chip, mode in itertools.product(
            ("ft232h", "ft2232h", "ft4222h", "spidev"), REFERENCE_CHIPS, self.READS
        ):
            with self.subTest(adapter=adapter, chip=chip, mode=mode):
                pins = QUAD_PINS if adapter.endswith("232h") else ()
                if board := self.round_trip(chip, mode, *pins, adapter=adapter, **self.quad_wiring):
                    program = "32" if mode.endswith("4") else "A2" if chip.startswith("TH") else "02"
                    self.assertLessEqual({self.READS[mode], program}, set(board.report["opcodes"]))
                    self.assertEqual(
                        (board.report["status"], board.report["stored_status"], board.report["left_in"]), (0, 0, "")
                    )

    def test_word_reads_follow_high_speed_mode(self):
        board = self.round_trip("FT25H16", "1-4-4", "--pins", "io2=C1,io3=D7", io2=9, io3=7)
        self.assertLessEqual({"A3", "E7"}, set(board.report["opcodes"]))

    def test_quad_is_never_sent_unasked(self):
        for adapter in ("ft232h", "ft4222h", "spidev"):
            board = RigBoard(self, adapter=adapter, status="0x200")
            write_small(board)
            board.expect(patched(board.original, OFFSET, SMALL))
            self.assertFalse({"6B", "EB", "E7", "32", "77"} & set(board.report["opcodes"]))

    def test_spidev_knows_its_lanes(self):
        board = RigBoard(self, adapter="spidev", **self.quad_wiring)
        board.refuses(5, "offers 2 lanes", "read", "dump", "--io", "quad", lanes=2)
        self.assertEqual(board.json("read", "dump", "--length", "8K", lanes=1)["io"], "1-1-1")
        self.assertEqual(board.json("read", "dump", "--length", "8K", "--pins", "io2,io3")["io"], "1-1-4")


main(needs_rig=True)
