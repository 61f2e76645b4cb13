"""iceprog's command line on an emulated iCE40 board, and the load of its SRAM."""
import unittest

from harness import FLASHTOOL, ICE40_PINS, KIB, EmulatedBoard, SimBoard, long_repeat, main, noise, patched
from ice40 import bitstream

DESIGN = bitstream()
BLANK = b"\xff" * 1024 * KIB


class Iceprog(unittest.TestCase):
    def board(self, chip="TH25Q-80HB", **setup):
        board = EmulatedBoard(self, chip, pins=ICE40_PINS, **setup)
        board.file(DESIGN, "top.bin")
        return board

    @long_repeat
    def test_the_calls_of_apio_litex_and_makefiles(self):
        for adapter, words, offset in (
            ("ft2232h", "", 0),
            ("ft232h", "", 0),
            ("ft2232h", "-d d:001/002", 0),
            ("ft2232h", "-d d:1/2", 0),
            ("ft2232h", "-d i:0x0403:0x6010", 0),
            ("ft2232h", "-d i:0x0403:0x6010:0", 0),
            ("ft232h", "-d i:0x0403:0x6014", 0),
            ("ft2232h", "-d s:0x0403:0x6010:EMULATED -I A", 0),
            ("ft2232h", "-I B", 0),
            ("ft2232h", "-o 262144", 256 * KIB),
            ("ft2232h", "-vso1k", KIB),
        ):
            with self.subTest(adapter=adapter, words=words):
                board = self.board(adapter=adapter, channel="B" if words == "-I B" else "A")
                done = board.run("iceprog", *words.split(), "top.bin")
                board.expect(patched(board.original, offset, DESIGN))
                self.assertRegex(done.stderr.decode(), "flash ID: 0xCD 0x60 0x14\n(.*\n)*VERIFY OK\ncdone: high\n")

    def test_amaranth_starts_one_executable(self):
        board = self.board(fpga="ice40")
        board.program = board.folder / "iceprog"
        board.program.symlink_to(FLASHTOOL)
        self.assertIn("cdone: high", board.run("-S", "top.bin").said)
        board.expect(board.original)
        board.run("top.bin")
        board.expect(patched(board.original, 0, DESIGN))

    def test_reading_checking_and_erasing(self):
        board = self.board()
        board.run("iceprog", "-r", "out.bin")
        self.assertTrue((board.folder / "out.bin").read_bytes() == board.original[: 256 * KIB])
        self.assertEqual(board.run("iceprog", "-R", "0x10", "-o", "010", "-").stdout, board.original[8:24])
        board.run("iceprog", "-c", "top.bin", code=3)
        board.run("iceprog", "-c", "-o", "4k", "-", stdin=board.original[4096:5000])
        board.run("iceprog", "-e", "128", "-o", "1k")
        board.expect(patched(board.original, KIB, BLANK[:128]))
        self.assertNotIn("VERIFY", board.run("iceprog", "-b", "-X", "top.bin").said)
        board.expect(patched(BLANK, 0, DESIGN))
        board.run("iceprog", "-b")
        board.expect(BLANK)

    def test_n_never_erases(self):
        board = self.board(contents=patched(BLANK, 64 * KIB, noise(100)))
        board.run("iceprog", "-n", "top.bin")
        self.assertIn("leave out -n", board.run("iceprog", "-n", "-X", "-o", "64k", "top.bin", code=3).said)
        board.expect(patched(board.original, 0, DESIGN))
        # Noise spoils a bit, which only an erase could mend.
        noisy = SimBoard(self, "W25Q32JV", contents=b"", mosi_noise=0.0002, noise_above_mhz=16)
        self.assertIn("without erasing", noisy.run("iceprog", "-n", noisy.file(noise(9000)), code=3).said)

    def test_status_bits_and_sleep(self):
        board, pins = self.board(), ("--pins", ICE40_PINS)
        board.run("protect", "set", "--offset", "0", "--lock", "wp", *pins)
        self.assertIn("add -p", board.run("iceprog", "top.bin", code=3).said)
        board.run("iceprog", "-p", "-o", "1M", "top.bin", code=1)
        self.assertTrue(board.json("status", *pins)["protected"])
        board.run("iceprog", "-p", "top.bin")
        board.run("iceprog", "-Q")
        self.assertEqual(board.run("xfer", "9F:3", *pins).stdout[:6], b"FFFFFF")
        board.run("iceprog", "-t", "-k")
        self.assertEqual(board.run("xfer", "9F:3", *pins).stdout[:6], b"CD6014")
        self.assertEqual(board.json("status", *pins)["status"], 0x200)

    def test_the_id_of_an_unknown_chip_and_of_none(self):
        self.assertIn("flash ID: 0x5A 0x40 0x14", self.board("BH25D80A", id="5A4014").run("iceprog", "-t").said)
        self.board("none").run("iceprog", "-t", code=2)

    def test_advice_to_use_flashtool_has_the_boards_options(self):
        said = self.board().run("iceprog", "top.bin", code=2, cut=1).said
        self.assertRegex(said, "flashtool recover.*--adapter 0403:6010 --channel A --usb-port 1-1 --pins " + ICE40_PINS)

    def test_mistakes_change_nothing(self):
        board = self.board()
        board.file(b"", "empty.bin")
        for words, code, text in (
            ("-i 4 top.bin", 1, "-i is not supported"),
            ("-Z top.bin", 1, "-Z is not supported"),
            ("--fast top.bin", 1, "--fast is not supported"),
            ("-o", 1, "-o needs a value"),
            ("-o -1 top.bin", 1, "not a size"),
            ("-o 1G top.bin", 1, "not a size"),
            ("-o 1023k top.bin", 1, "1 MiB"),
            ("-I C top.bin", 1, "channel 'C'"),
            ("-d i:0x0403 top.bin", 1, "names no USB device"),
            ("-d s:0x0403:0x6010: top.bin", 1, "names no USB device"),
            ("-d d:1/3 top.bin", 2, "plugged in: FT2232H on USB port 1-1"),
            ("-d i:0x0403:0x6010:1 top.bin", 2, "no adapter matches"),
            ("-d s:0x0403:0x6010:OTHER top.bin", 2, "no adapter matches"),
            ("-r -c top.bin", 1, "-c does not go with -r"),
            ("-b -n top.bin", 1, "-n does not go with -b"),
            ("-S -o 4 top.bin", 1, "-o does not go with -S"),
            ("-e 4k top.bin", 1, "too many"),
            ("-b empty.bin", 1, "is empty"),
            ("absent.bin", 1, "absent.bin"),
            ("", 1, "no file"),
        ):
            with self.subTest(words):
                self.assertIn(text, board.run("iceprog", *words.split(), code=code).said)
        board.run("iceprog", "-b", "", code=1)
        board.expect(board.original)


class SramLoad(unittest.TestCase):
    """The simulated FPGA checks Lattice's sequence and the bitstream's CRC, and only then raises DONE."""

    def load(self, data, *words, pins=ICE40_PINS, code=0, **setup):
        board = SimBoard(self, **{"fpga": "ice40", **setup})
        result = board.json("load-ice40", board.file(data), "--pins", pins, *words, code=code)
        board.expect(board.original)
        return result

    def test_the_design_still_runs_after_the_exit(self):
        for data, words in ((DESIGN, ()), (DESIGN + BLANK[:999], ("--clock", "25MHz")), (DESIGN[:-1], ())):
            result = self.load(data, *words)
            self.assertEqual((result["done"], result["verified"]), (True, True))

    def test_a_board_without_a_flash(self):
        board = SimBoard(self, "none", fpga="ice40")
        self.assertIn("simulator", board.run("iceprog", "-S", "-", stdin=DESIGN).said)

    def test_a_damaged_or_short_file_is_no_success(self):
        for data in (patched(DESIGN, 500, bytes([DESIGN[500] ^ 1])), DESIGN[:3000]):
            self.assertIn("CDONE stays low", self.load(data, code=6)["error"]["message"])
            SimBoard(self, fpga="ice40").run("iceprog", "-S", "-", stdin=data, code=3)
            self.assertFalse(self.load(data, "--no-verify")["done"])

    def test_an_fpga_that_boots_from_its_flash_is_no_success(self):
        board = SimBoard(self)
        board.refuses(6, "another design", "load-ice40", board.file(DESIGN), "--pins", ICE40_PINS)

    def test_what_is_missing_is_named(self):
        for data, words, pins, text in (
            (noise(999), (), ICE40_PINS, "sync word"),
            (DESIGN, (), "cs=D4", "CRESET_B"),
            (DESIGN, (), "cs=D4,reset=D7", "CDONE"),
            (DESIGN, ("--clock", "30MHz"), ICE40_PINS, "25 MHz"),
        ):
            self.assertIn(text, self.load(data, *words, pins=pins, code=2)["error"]["message"])

    def test_a_lost_usb_transfer_starts_the_load_again(self):
        for failure in ("out:60", "out:3000", "in:3000", "out:7450"):
            board = EmulatedBoard(self, pins=ICE40_PINS, fpga="ice40", usb_error=failure)
            self.assertIn("cdone: high", board.run("iceprog", "-S", board.file(DESIGN)).said)


main()
