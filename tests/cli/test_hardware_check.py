"""The hardware-check command."""
import os
import unittest

from harness import KIB, QUAD_PINS, SimBoard, long_repeat, main

CHIP = "TH25Q-40UA"
BLANK = b"\xff" * 512 * KIB


class HardwareCheck(unittest.TestCase):
    def test_it_proves_every_lane_on_a_blank_chip_and_leaves_it_blank(self):
        board = SimBoard(self, CHIP, contents=BLANK)
        checks = board.json("hardware-check", *QUAD_PINS)["checks"]
        self.assertEqual({check["result"] for check in checks}, {"pass"})
        self.assertLess({"quad", "read EBh", "rewrite"}, {check["name"] for check in checks})
        board.expect(BLANK)
        self.assertRegex((board.folder / "flashtool-report.txt").read_text(), "(?s)flashtool .*pass  quad.*simulator")

    @long_repeat
    def test_each_fault_fails_it_and_is_in_the_report(self):
        for fault, blank, code, name in (
            ({"dead_lane": 2}, BLANK, 4, "quad"),
            ({"stuck": 256}, BLANK, 6, "(write|inverse)"),
            ({"status": 4}, BLANK, 5, "blank"),
            ({"real_size": "256K"}, BLANK[: 256 * KIB], 6, "addresses"),
        ):
            board = SimBoard(self, CHIP, contents=blank)
            board.run("hardware-check", "report", *QUAD_PINS, code=code, **fault)
            self.assertRegex((board.folder / "report").read_text(), f"FAIL  {name}")
            board.expect(blank)

    @long_repeat
    def test_a_fault_that_flashtool_works_around_is_no_clean_pass(self):
        said = SimBoard(self, "W25Q80DV", contents=b"", without="D8").run("hardware-check").said
        self.assertRegex(said, "(?s)warn  inverse.*D8h.*read the warnings")

    @long_repeat
    def test_a_closed_output_does_not_leave_the_pattern_on_the_chip(self):
        board = SimBoard(self, CHIP, contents=BLANK)
        board.run("hardware-check", code=8, preexec=lambda: os.close(1))
        board.expect(BLANK)
        self.assertIn("pass  erase", (board.folder / "flashtool-report.txt").read_text())

    def test_it_loses_no_data_and_no_file(self):
        board = SimBoard(self, CHIP)
        board.refuses(5, "holds data", "hardware-check", board.file(b"mine"))
        board.expect(board.original)
        self.assertEqual((board.folder / "image.bin").read_bytes(), b"mine")
        self.assertIn("holds data", (board.folder / "image.bin.1").read_text())


main()
