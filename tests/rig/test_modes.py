"""Sleep, reset, suspension, and the modes that a chip may be found in, on the rig."""
import unittest

from harness import KIB, QUAD_PINS, RigBoard, main, noise, patched
from scenarios.modes import Modes


class ChipModes(unittest.TestCase, Modes):
    board = RigBoard
    quad_wiring = {"io2": 4, "io3": 5}
    still_erasing = {"start": "busy"}  # The rig finishes its work between two commands.
    quad_starts = [{"start": "xip-quad", "status": "0x200", **quad_wiring}, {"start": "qpi", "chip.exit_qpi": "0xFF"}]

    def test_a_large_macronix_part(self):
        image, offset = noise(9000, 2), 16384 * KIB - 5000
        cases = [("12", "", (), {}), ("12", "addr4 ", (), {"start": "addr4"}), ("12", "bank ", (), {"start": "bank1"})]
        cases += [
            ("B7", "", (), {"chip.id": "5A2019"}),
            ("3E", "", ("--io", "quad", *QUAD_PINS), {"start": "qpi", **self.quad_wiring}),
        ]
        for opcode, left_in, words, setup in cases:
            with self.subTest(**setup):
                board = RigBoard(self, "MX25L25635F")
                board.run("write", board.file(image), "--offset", offset, *words, **setup)
                board.expect(patched(board.original, offset, image))
                self.assertEqual((board.report["left_in"], board.report["stored_status"]), (left_in, 0x0700))
                self.assertIn(opcode, board.report["opcodes"])
                self.assertNotIn("35", board.report["opcodes"])


main(needs_rig=True)
