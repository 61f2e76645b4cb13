"""The sleep, wake, reset, suspend and resume commands, and the modes that a chip may be found in."""
import unittest

from harness import SimBoard, main, noise
from scenarios.modes import Modes

IMAGE = noise(3000, 2)


class ChipModes(unittest.TestCase, Modes):
    board = SimBoard
    still_erasing = {}
    quad_starts = [{"start": "xip-quad", "status": "0x200"}, {"start": "qpi"}]

    def test_a_chip_left_in_otp_mode_gives_its_array(self):
        board = SimBoard(self, "MX25L6433F", contents=IMAGE, start="otp")
        self.assertEqual(board.run("read", "-", "--length", 3000).stdout, IMAGE)

    def test_a_power_cycle_is_suggested_for_a_chip_that_stays_in_qpi(self):
        for command in ("detect", "doctor"):
            SimBoard(self, "MX25L12835F", contents=b"", start="qpi").refuses(4, "cycle the chip's power", command)


main()
