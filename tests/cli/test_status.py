"""The status commands."""
import unittest

from harness import SimBoard, main
from scenarios.status import StatusBits


def stored_status(board):
    return board.json("status", start="power-cycle")["status"]


class Status(unittest.TestCase, StatusBits):
    board = SimBoard

    def test_a_volatile_setting_never_becomes_stored(self):
        board = SimBoard(self)
        board.run("protect", "set", "--length", "64K")
        board.run("protect", "clear", "--volatile")
        self.assertEqual(board.json("status", "set", "QE=1")["status"], 0x200)
        self.assertEqual(stored_status(board), 0x224)

    def test_a_set_lock_bit_is_never_sent_again(self):
        board = SimBoard(self, status="0x0800")
        board.run("protect", "set", "--length", "64K", "--trace", "trace")
        self.assertRegex((board.folder / "trace").read_text(), r" 01 \D*24 ?00\n")


main()
