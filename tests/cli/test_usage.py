"""Arguments, the help, and what a mistyped command line is told."""
import shlex
import unittest

from harness import KIB, EmulatedBoard, SimBoard, main, patched


class Arguments(unittest.TestCase):
    def test_bad_arguments_are_json_too(self):
        board = SimBoard(self)
        cases = {
            "no command": [],
            "there is no command": ["frobnicate"],
            "needs a FILE": ["write"],
            "too many": ["read", "a", "b"],
            "not a size": ["erase", "--offset", "4Q"],
            "past the end": ["erase", "--offset", "1M"],
            "do not fit": ["erase", "--length", "2M"],
            "--length is 0": ["erase", "--length", "0"],
            "given twice": ["erase", "--offset", "1", "--offset", "2"],
            "--backup needs a value before --dry-run": ["erase", "--backup", "--dry-run"],
            "--trace needs a value before --offset=4K": ["erase", "--trace=", "--offset=4K"],
            "--trace needs a value before -v": ["erase", "--trace", "-v"],
            "does not apply": ["protect", "clear", "--dry-run"],
            "needs a range": ["protect", "set"],
            "not a clock rate": ["detect", "--clock", "fast"],
            "takes SCK": ["detect", "--pins", "cs=D0"],
            "no part is called": ["detect", "--chip", "X\udcff"],
            "cannot both": ["read", "-"],
        }
        for text, words in cases.items():
            with self.subTest(words=words):
                board.refuses(2, text, *words)
        board.expect(board.original)

    def test_options_go_before_or_after_the_command(self):
        board = SimBoard(self)
        board.run("--offset", "4k", "--clock", "15mhz", "-q", "erase", "--length", "1KiB")
        board.expect(patched(board.original, 4 * KIB, b"\xff" * KIB))

    def test_an_offset_is_never_taken_for_part_of_a_name(self):
        board = SimBoard(self)
        board.file(b"left behind", "k.bin@4K")
        board.run("read", "k.bin@4K", "--length", 16)
        self.assertEqual((board.folder / "k.bin").read_bytes(), board.original[4096:4112])
        board.refuses(2, "k.bin@4K@0", "write", "k.bin@4K")
        board.run("otp", "write", "--register", 1, "k.bin@8")
        self.assertEqual(
            board.run("otp", "read", "--register", 1, "/dev/stdout@8", "--length", 16).stdout, board.original[4096:4112]
        )
        board.expect(board.original)

    def test_chips_and_help(self):
        board = SimBoard(self)
        self.assertEqual(
            [chip["name"] for chip in board.json("chips", "tsingteng")["chips"]], ["TH25Q-80HB", "TH25Q-40UA"]
        )
        self.assertIn("flashtool protect set --offset", board.run("protect", "set", "--help").said)

    def test_the_bare_name_gives_a_short_usage(self):
        lines = SimBoard(self).run(code=2).said.splitlines()
        self.assertLess(len(lines), 24)
        self.assertIn("Everyday commands:", lines)


class Suggestions(unittest.TestCase):
    def test_a_slip_gets_the_nearest_word(self):
        board = SimBoard(self)
        for line, hint in (
            ("wirte a.bin", "`flashtool write`"),
            ("-v Read a.bin", "`flashtool read`"),
            ("program a.bin", "`flashtool write`"),
            ("help wirte", "`flashtool write`"),
            ("protect stats", "`flashtool protect status`"),
            ("status sett QE=1", "`flashtool status set`"),
            ("otp", "otp list, otp read"),
            ("'otp list'", "there is no command"),
            ("-- detect", "no command"),
            ("hardware-check ''", "is empty"),
            ("otp unlock", "use otp list"),
            ("protect off", "`flashtool protect clear`"),
            ("status get", "`flashtool status`"),
            ("write a.bin --protect", "`flashtool help write`"),
            ("-p dediprog", "'dediprog' is not supported"),
            ("-E --dry-run --wp-disable", "but not --dry-run"),
            ("write a.bin --ofset 4K", "--offset?"),
            ("--adaptor=ft232h detect", "--adapter?"),
            ("read -length 4 a.bin", "--length?"),
            ("write a.bin --dry", "--dry-run?"),
            ("write a.bin -c W25Q64", "has --chip"),
            ("detect -a ft232", "ft232h?"),
            ("detect -a smi:FT25H16", "sim:FT25H16?"),
            ("detect --chip TH25Q-80BH", "TH25Q-80HB"),
            ("detect --clock", "--clock RATE"),
            ("erase all", "flashtool erase --offset"),
        ):
            with self.subTest(line):
                self.assertIn(hint, board.run(*shlex.split(line), code=2).said)
        board.expect(board.original)

    def test_a_habit_gets_the_command_that_does_it(self):
        board, ice40 = SimBoard(self), " --pins cs=D4,reset=D7,done=D6"
        for line, command in (
            ("-r out.bin", "read out.bin"),
            ("-v old.rom", "verify old.rom"),
            ("-p ch341a_spi -w 'it is.rom' -n", "write 'it is.rom' --no-verify --adapter ch341a"),
            ("-p ft2232_spi:type=232H,divisor=6 -E", "erase --adapter ft232h --clock 10MHz"),
            ("-p ch341a_spi -a ft232h --flash-name", "detect -a ft232h"),
            ("--ifd -i bios -w a.rom", "write a.rom --ifd --region bios"),
            ("--wp-range=0,0x10000 --wp-enable", "protect set --length 0x10000 --lock wp"),
            ("top.bin --offset 1M", "write top.bin --offset 1M"),
            ("-E --dry-run", "erase --dry-run"),
            ("-o 1M top.bin", "write top.bin --offset 0x100000" + ice40),
            ("-c top.bit", "verify top.bit" + ice40),
            ("-S top.bin", "load-ice40 top.bin" + ice40),
            ("-b top.bin", "iceprog -b top.bin"),
        ):
            with self.subTest(line):
                self.assertIn(f"\n  flashtool {command}\n", board.run(*shlex.split(line), code=2).said)
        board.expect(board.original)

    def test_an_absent_adapter_is_named_beside_those_that_are_there(self):
        message = "no adapter matches ft232h and serial X; plugged in: FT2232H on USB port 1-1 with serial EMULATED"
        EmulatedBoard(self).refuses(3, message, "detect", "-a", "ft232h", "--serial", "X")


main()
