"""The CH341A, the CH347 and serprog on the rig, in the states that they are found in."""
import unittest

from harness import RigBoard, main, patched
from scenarios import OFFSET, SMALL, write_small

ADAPTERS = ("ch341a", "ch347t", "ch347f", "serprog")


class OneLaneAdapters(unittest.TestCase):
    def writes(self, *words, **setup):
        with self.subTest(**setup):
            board = RigBoard(self, "TH25Q-40UA", **setup)
            write_small(board, *words)
            board.expect(patched(board.original, OFFSET, SMALL))
            if setup["adapter"] in ("ch341a", "serprog"):
                self.assertEqual(board.report["pins_driven"], 0)

    def test_after_a_killed_run_or_a_kernel_driver(self):
        for adapter in ADAPTERS[:3]:
            self.writes(adapter=adapter, stale=100, driver="bound")
        self.writes(adapter="serprog", stale=100000)

    def test_old_and_small_firmware(self):
        self.writes(adapter="ch347t", release="0x140")
        self.writes("--pages", "streamed", adapter="serprog", serbuf=64)
        self.writes(adapter="serprog", max_write=32, max_read=32)

    def test_each_serprog_firmware(self):
        for firmware in ("one-at-a-time", "packet-bound", "small-fifo", "deaf-cs", "slow-tick", "slow-uart"):
            board = RigBoard(self, "TH25Q-40UA", adapter="serprog", firmware=firmware)
            write_small(board)
            board.expect(patched(board.original, OFFSET, SMALL))
            self.assertEqual(board.run("read", "-", "--length", 4160).stdout, board.contents[:4160])
            board.run("doctor")

    def test_the_second_chip_select(self):
        for adapter in ADAPTERS:
            self.writes("--pins", "cs=1", adapter=adapter, cs=4)

    def test_a_failed_transfer(self):
        for adapter in ADAPTERS:
            self.writes(adapter=adapter, usb_error="out:9000")


main(needs_rig=True)
