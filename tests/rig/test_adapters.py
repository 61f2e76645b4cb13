"""Choosing an adapter, board profiles, and the selftest on each kind of adapter, on the rig."""
import unittest

from harness import RigBoard, main, patched
from scenarios import SMALL


class Adapters(unittest.TestCase):
    def test_choosing_an_adapter(self):
        board = RigBoard(self)
        board.refuses(3, "no adapter found", "detect", adapter="none")
        board.refuses(3, 'ATTR{idProduct}=="6010"', "detect", open="denied")
        board.refuses(3, "busy", "detect", open="busy")
        board.refuses(3, "1-2.2 with serial RIG1", "detect", count=2)
        board.refuses(3, "no adapter matches", "detect", "--serial", "other")
        board.refuses(3, "no adapter matches", "detect", "-a", "ft232h")
        board.refuses(2, "no SPI on channel B", "detect", "--channel", "b", adapter="ft232h")
        board.refuses(4, "--channel", "detect", channel=1)
        board.run("detect", "--channel", "B", channel=1, adapter="ft4232h", serial="none")
        for choice in (["--serial", "RIG1"], ["--usb-port", "1-2.2"]):
            board.run("detect", *choice, count=2, **{"0.chip": "none"})
        self.assertEqual([each["usb_port"] for each in board.json("adapters", count=2)["adapters"]], ["1-2.1", "1-2.2"])

    def test_an_fpga_board(self):
        board = RigBoard(self, cs=4, reset=7, done=6)
        self.assertTrue(board.json("write", board.file(SMALL), "-a", "icebreaker")["done"])
        board.expect(patched(board.original, 0, SMALL))
        self.assertEqual((board.report["was_reset"], board.report["pins_driven"]), (True, 0))

    def test_a_users_profile(self):
        board = RigBoard(self, cs=9, channel=1)
        (board.folder / "config/flashtool/profiles").mkdir(parents=True)
        profile = b"""version = 1
            profile = [{ name = "mine", usb_id = "0403:6010", product = "Dual", channel = "b", pins = "cs=C1" }]"""
        board.file(profile, "config/flashtool/profiles/mine.toml")
        self.assertEqual(board.json("detect")["chip"]["name"], board.chip)

    def test_the_selftest_on_other_adapters(self):
        # Waits on the FT4222H take real time here, so its chip is a quick one.
        for adapter, pace in (("ft232h", 1), ("ft4222h", 0.2), ("spidev", 1)):
            board = RigBoard(self, "TH25Q-40UA", adapter=adapter, pace=pace, io2=4, io3=5)
            board.run("doctor", "--pins", "io2=D4,io3=D5")
            board.run("selftest", "--destructive", "--pins", "io2=D4,io3=D5")
            board.expect(board.original)


main(needs_rig=True)
