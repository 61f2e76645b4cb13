"""The FTDI code and libftdi1 on the project's own emulator, and other tools as its clients."""
import itertools
import unittest

from harness import ICE40_PINS, KIB, QUAD_PINS, SANITIZED, EmulatedBoard, main, noise, patched, varied
from scenarios import OFFSET, SEABIOS, SMALL, write_small
from scenarios.lanes import Lanes
from scenarios.write import MainJob

ADAPTERS = varied("ft232h", "ft4222h", "ft2232h", keep=2)


class Ftdi(unittest.TestCase, MainJob, Lanes):
    board = EmulatedBoard
    id_option = "id"
    quad_wiring = {"pins": QUAD_PINS[1]}

    def test_the_main_job(self):
        for chip, adapter in varied(*zip(("TH25Q-80HB", "TH25Q-40UA", "BH25D80A"), ADAPTERS)):
            with self.subTest(chip=chip, adapter=adapter):
                self.main_job(chip, adapter=adapter)

    def test_every_mode_on_every_adapter(self):
        for adapter, mode in itertools.product(ADAPTERS, varied(*self.READS, keep=2)):
            with self.subTest(adapter=adapter, mode=mode):
                self.round_trip("TH25Q-40UA", mode, *QUAD_PINS, adapter=adapter, **self.quad_wiring)

    def test_an_unplugged_adapter_loses_nothing(self):
        for adapter in ADAPTERS:
            board = self.board(self, adapter=adapter, usb_interval="1ms")
            self.assertIn("unplugged", write_small(board, code=3, cut=2).said)
            write_small(board)
            board.expect(patched(board.original, OFFSET, SMALL))

    def test_a_failed_transfer_releases_the_pins_and_loses_nothing(self):
        for adapter, direction, count in itertools.product(
            ("ft232h", "ft4222h"), ("in", "out"), varied(2000, 10, 9000)
        ):
            with self.subTest(adapter=adapter, direction=direction, count=count):
                board = self.board(self, "TH25Q-40UA", adapter=adapter)
                self.assertNotIn("LIBUSB", write_small(board, usb_error=f"{direction}:{count}").said)
                board.expect(patched(board.original, OFFSET, SMALL))

    def test_an_ft4222h_that_cannot_queue_or_has_old_firmware(self):
        for flaw, mode in (("no-queue", "single"), ("old-firmware", "quad")):
            board = self.board(self, "TH25Q-40UA", adapter="ft4222h", flaw=flaw)
            write_small(board, "--io", mode)
            board.expect(patched(board.original, OFFSET, SMALL))

    def test_the_serial_port_works_or_stays_away(self):
        board = self.board(self, adapter="ft232h", pins=ICE40_PINS)
        for words, code, left in (
            (["detect", "--pins", "cs=AD4,reset=AD7"], 0, "MPSSE mode, driver off"),
            (["detect"], 4, "UART mode, driver bound"),
            (["detect", "-a", "upduino"], 0, "UART mode, driver bound"),
            (["write", board.file(SMALL), "--offset", "1M", "-a", "upduino"], 2, "UART mode, driver bound"),
            (["adapters", "--restore-serial"], 0, "UART mode, driver bound"),
        ):
            board.run(*words, code=code)
            self.assertIn(left, board.report)

    def test_a_profile_caps_the_clock_and_warns_of_a_bus_that_cannot_float(self):
        board = self.board(self, pins="reset=D6")
        done = board.run("detect", "-a", "tigard", "--channel", "A", "--pins", "reset=D6", "--clock", "30MHz")
        self.assertRegex(done.said, "(?s)15 MHz.*cannot float the bus")

    def test_finding_and_opening(self):
        board = self.board(self, pins=ICE40_PINS)
        (found,) = board.json("adapters")["adapters"]
        self.assertEqual((found["model"], found["usb_port"], found["serial"]), ("FT2232H", "1-1", "EMULATED"))
        self.assertEqual(found["busy"], "another program has channel B")
        board.refuses(3, "no adapter matches", "detect", "-a", "0403:6014")
        board.refuses(2, "--channel B", "detect", "--pins", "cs=BD4")
        board.run("detect", "-a", "0x0403:0x6010", "--pins", ICE40_PINS)
        board.refuses(3, "busy", "detect", "--channel", "B")
        board.refuses(4, "no answer", "detect")
        self.assertTrue(board.json("detect", "-a", "icebreaker")["done"])


@unittest.skipIf(SANITIZED, "a sanitized emulator cannot be loaded into other programs")
class OtherClients(unittest.TestCase):
    def test_flashrom_and_flashtool_read_each_others_work(self):
        board, flashrom = EmulatedBoard(self, "W25Q128JV"), ("-p", "ft2232_spi:type=2232H")
        board.run("write", SEABIOS, "--offset", "0x1234")
        expected = patched(board.original, 0x1234, SEABIOS.read_bytes())
        board.program = "/usr/sbin/flashrom"
        board.run(*flashrom, "-r", "dump")
        self.assertTrue((board.folder / "dump").read_bytes() == expected)
        expected = patched(expected, 1000 * KIB, noise(70 * KIB, 4))
        board.run(*flashrom, "-w", board.file(expected))
        board.expect(expected)
        del board.program
        board.run("verify", "image.bin")

    def test_openfpgaloader_writes(self):
        board = EmulatedBoard(self, "W25Q128JV", contents=b"", pins=ICE40_PINS)
        board.program = "openFPGALoader"
        board.run("-b", "ice40_generic", "-f", "--verify", "--file-type", "raw", SEABIOS)
        self.assertTrue(board.contents.startswith(SEABIOS.read_bytes()))


main()
