"""The xfer command."""
import unittest

from harness import SimBoard, main
from scenarios.xfer import RawTransactions


class Xfer(unittest.TestCase, RawTransactions):
    board = SimBoard

    def test_xfer_fails_closed(self):
        SimBoard(self, start="asleep").refuses(5, "--permanent", "xfer", "AB", "1ms", "06", "01 00 38")
        for chip, command in (
            ("MX25L6433F", "2F"),
            ("IS25LP128", "42 10"),
            ("SST26VF032B", "85"),
            ("N25Q128A", "B1 FEFF"),
        ):
            SimBoard(self, chip, contents=b"").refuses(5, "--permanent", "xfer", "06", command)
        SimBoard(self).run("xfer", "06", "01 04 02")
        SimBoard(self).refuses(5, "--permanent", "xfer", "06", "01:2")
        board = SimBoard(self, "MX25L6433F", contents=b"")
        board.refuses(5, "--permanent", "xfer", "B1")
        board.run("xfer", "B1", "03 000000:4", "C1")
        board = SimBoard(self, "GD25Q64C", contents=b"", status="0x80")
        board.run("status", "set", "SRP0=0", "--volatile")
        board.refuses(5, "--permanent", "xfer", "06", "31 01")


main()
