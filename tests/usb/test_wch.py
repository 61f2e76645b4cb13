"""The CH341A and CH347 code on the project's own emulator."""
import itertools
import unittest

from harness import KIB, SANITIZED, EmulatedBoard, main, patched, varied
from scenarios import OFFSET, SMALL, write_small
from scenarios.write import MainJob

ADAPTERS = ("ch341a", "ch347t", "ch347t-old")
CHIP = "TH25Q-40UA"


class Wch(unittest.TestCase):
    board = EmulatedBoard

    def test_the_main_job(self):
        for adapter in ADAPTERS[:2]:
            with self.subTest(adapter=adapter):
                MainJob.main_job(self, CHIP, adapter=adapter)

    def test_one_failed_transfer_loses_nothing(self):
        for adapter, way, count in itertools.product(ADAPTERS, ("in", "out"), varied(5000, 0, 33000)):
            with self.subTest(adapter=adapter, way=way, count=count):
                board = self.board(self, CHIP, adapter=adapter)
                write_small(board, usb_error=f"{way}:{count}")
                board.expect(patched(board.original, OFFSET, SMALL))

    def test_an_unplugged_adapter_loses_nothing(self):
        for adapter in ADAPTERS:
            board = self.board(self, adapter=adapter)
            self.assertIn("unplugged", write_small(board, code=3, cut=2).said)
            write_small(board)
            board.expect(patched(board.original, OFFSET, SMALL))

    def test_the_second_chip_select_does_not_reach_the_first_chip(self):
        for adapter in ADAPTERS:
            board = self.board(self, adapter=adapter)
            board.run("detect", "--pins", "cs=CS0")
            board.refuses(4, "no answer", "detect", "--pins", "cs=1")
            board.refuses(2, "cs=0 to", "detect", "--pins", "cs=3")

    def test_what_they_cannot_do_is_explained(self):
        for adapter, reason, caution in (("ch341a", "fixed", "5 V"), ("ch347t", "slowest", "cannot float")):
            board = self.board(self, adapter=adapter)
            board.refuses(5, "one data lane", "read", "dump", "--io", "quad")
            board.refuses(2, "no spare pins", "detect", "--pins", "io2,io3")
            board.refuses(5, reason, "xfer", "9F", "--clock", "100kHz")
            self.assertIn(caution, board.run("doctor").said)

    def test_the_wrong_mode_is_named(self):
        board = self.board(self, adapter="ch341a-uart")
        board.refuses(3, "move its jumper", "detect")
        self.assertIn("is left out", board.run("erase", "--gang", code=3).said)
        board.refuses(3, "no adapter matches", "detect", "-a", "ch347")
        self.assertIn("serial-port mode", board.json("adapters")["adapters"][0]["problem"])

    def test_an_ftdi_chip_without_spi_is_named(self):
        board = self.board(self, adapter="ft232r")
        for words in (["detect"], ["detect", "-a", "0403:6001"], ["erase", "--gang"]):
            board.refuses(3, "the FT232R on USB port 1-1 cannot drive SPI", *words)
        self.assertIn("FT232R", board.run("flashrom", "-p", "ft2232_spi:type=232H", code=1).said)
        self.assertIn("FT232R", board.run("adapters").said)

    @unittest.skipIf(SANITIZED, "a sanitized emulator cannot be loaded into other programs")
    def test_flashrom_and_flashtool_read_each_others_work(self):
        board = self.board(self, CHIP, adapter="ch341a")
        write_small(board)
        expected = patched(patched(board.original, OFFSET, SMALL), 64 * KIB, SMALL)
        board.program = "/usr/sbin/flashrom"
        self.assertIn("VERIFIED", board.run("-p", "ch341a_spi", "-w", board.file(expected)).said)
        del board.program
        board.run("verify", "image.bin")


main()
