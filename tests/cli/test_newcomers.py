"""What a new user meets: slips of the finger, old habits, and results that must be understood at first reading."""
import os
import re
import shlex
import shutil
import unittest

from harness import FLASHTOOL, ICE40_PINS, KIB, QUAD_PINS, ROOT, EmulatedBoard, SimBoard, long_repeat, main, noise
from terminal import Terminal

CHIP = "TH25Q-40UA"
BLANK = b"\xff" * 512 * KIB


class Typing(unittest.TestCase):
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

    def test_the_bare_name_gives_a_short_usage(self):
        lines = SimBoard(self).run(code=2).said.splitlines()
        self.assertLess(len(lines), 24)
        self.assertIn("Everyday commands:", lines)

    def test_an_absent_adapter_is_named_beside_those_that_are_there(self):
        message = "no adapter matches ft232h and serial X; plugged in: FT2232H on USB port 1-1 with serial EMULATED"
        EmulatedBoard(self).refuses(3, message, "detect", "-a", "ft232h", "--serial", "X")


class Reading(unittest.TestCase):
    def test_results_fit_80_columns_and_say_that_they_are_simulated(self):
        board = SimBoard(self, CHIP)
        board.file(noise(5000, 2))
        for line in (
            "detect -v",
            "write image.bin@3 image.bin@8K image.bin@16K image.bin@24K image.bin@32K --io quad",
            "write image.bin --dry-run",
            "verify image.bin@3 --map",
            "read out.bin --io dual",
            "erase --length 3000",
            "protect set --length 4K --lock wp",
            "status",
            "sleep",
            "otp list",
            "sfdp",
            "doctor -v",
            "selftest",
        ):
            with self.subTest(line):
                done = board.run(*line.split(), *QUAD_PINS)
                self.assertLessEqual(max(map(len, done.stdout.splitlines())), 80)
                self.assertIn("the simulator", done.said)
        self.assertIs(board.json("uid")["simulated"], True)
        self.assertIs(EmulatedBoard(self).json("uid")["simulated"], False)

    def test_sizes_times_and_blank_dumps(self):
        board = SimBoard(self, contents=b"\xff" * 1024 * KIB)
        said = board.run("read", "out.bin", "--length", 1024 * KIB - 1).stdout.decode()
        self.assertRegex(said, r"(?s)Read 1.0 MiB from.*single SPI\n  time +[\d.]+ ms.*Every byte is FFh")
        board.run("write", board.file(bytes(100)))
        self.assertIn("Every byte is 00h", board.run("read", "out.bin", "--length", 100).said)
        self.assertNotIn("Every byte", board.run("read", "out.bin", "--length", 101).said)

    def test_detect_shows_protection_and_warns_of_the_voltage(self):
        board = SimBoard(self, "W25Q32JV", contents=b"", status="0x24")
        self.assertIn("protected 0x000000-0x00ffff (64 KiB)", board.run("detect").said)
        self.assertEqual(board.json("detect")["protected"], [{"offset": 0, "length": 64 * KIB}])
        self.assertIn("warning: the W25Q32JV runs on 2.7 to 3.6 V", board.run("detect", "--voltage", "1.8").said)

    @long_repeat
    def test_the_advice_on_a_size_that_sfdp_disputes_works(self):
        board = SimBoard(self, "W25Q32JV", contents=noise(4096 * KIB), id="EF4015")
        size = re.search('size = ".*?"', board.run("detect").said)[0]
        chip_file = board.run("detect", "--emit-chip").stdout.decode()
        board.file(re.sub("(?m)^size = .*", size, chip_file).encode(), "chip.toml")
        self.assertTrue(board.run("read", "-", "--chipdb", "chip.toml").stdout == board.original)

    def test_the_erase_of_a_repair_is_reported(self):
        board = SimBoard(self, "W25Q32JV", contents=b"", mosi_noise=0.0002, noise_above_mhz=16)
        self.assertTrue(board.json("write", board.file(noise(9000)))["plan"]["erases"])

    def test_a_gang_shows_its_plans_and_an_fpga_that_does_not_start(self):
        board = SimBoard(self, fpga="ice40")
        said = board.run("erase", "--length", 99, "--gang", "--dry-run", "--pins", ICE40_PINS).said
        self.assertRegex(said, "(?s)erase +1 x 1 KiB.*warning: sim1: DONE stays low")

    def test_doctor_says_each_thing_once(self):
        self.assertEqual(EmulatedBoard(self).run("doctor").stderr, b"")
        said = SimBoard(self, miso="low").run("doctor", code=4).said
        self.assertEqual((said.count("stuck low"), said.count("check that the chip has power")), (1, 1))


class OnATerminal(unittest.TestCase):
    def show(self, line, rows=24, **env):
        board = SimBoard(self, CHIP)
        for name in ("job.toml", "firmware.bin"):
            shutil.copy(ROOT / "docs/example-job" / name, board.folder)
        env = {**os.environ, "NO_COLOR": "", "XDG_STATE_HOME": str(board.state), **env}
        return Terminal([FLASHTOOL, *line.split()], env, board.folder, rows).finish()

    def test_verdicts_and_errors_are_coloured_unless_no_color_is_set(self):
        terminal = self.show("doctor -a sim:none")
        self.assertEqual(
            [terminal.style_of(word).fg for word in ("pass", "FAIL", "flashtool:")], ["green", "red", "red"]
        )
        self.assertLessEqual(max(map(len, re.sub(rb"\x1b.*?m", b"", terminal.raw).splitlines())), 80)
        self.assertNotIn(b"\x1b", self.show("doctor -a sim:none", NO_COLOR="1").raw)

    def test_passes_do_not_push_a_failure_off_the_screen(self):
        good, bad = f"-a sim:{CHIP},seat=1s/2s,every=3s ", f"-a sim:{CHIP},stuck=0,stuck_low=0 "
        terminal = self.show(f"run job.toml --gang --loop --count 60 {good * 4}{bad}{good * 3}")
        self.assertEqual(len([line for line in terminal.lines if re.match(r" .{4} sim\d ", line)]), 8)
        self.assertNotRegex(terminal.raw, rb"PASS\S* sim\d:")
        self.assertEqual([terminal.style_of(text).bg for text in (" FAIL sim5 ", "#######")], ["red", "red"])
        self.assertRegex("\n".join(terminal.lines), r"59 of 60 passed(.*\n)+.*## +sim5\n")

    @long_repeat
    def test_64_sockets_fit_24_rows(self):
        terminal = self.show("write firmware.bin --gang" + f" -a sim:{CHIP}" * 64)
        self.assertEqual(len(re.findall(r"PASS sim\d+", "\n".join(terminal.lines))), 64)


class FirstJob(unittest.TestCase):
    @long_repeat
    def test_the_six_line_job_works_on_any_chip(self):
        firmware = (ROOT / "docs/example-job/firmware.bin").read_bytes()
        for chip in ("W25Q64JV", "GD25Q16C", "MX25L6406E", "SST25VF016B", "BH25D80A"):
            board = SimBoard(self, chip, contents=b"")
            for name in ("job.toml", "firmware.bin"):
                shutil.copy(ROOT / "docs/example-job" / name, board.folder)
            board.run("run", "job.toml")
            self.assertTrue(board.contents.startswith(firmware), chip)

    def test_a_job_for_any_chip_refuses_what_differs_between_them(self):
        board = SimBoard(self, CHIP)
        field = '[[field]]\nname = "n"\nlength = 4\n'
        counter = field + 'source = "counter"\nfirst = 1\nlast = 9\nencoding = "big-endian"\n'
        for body in ("[status]\nQE = 1", field + 'source = "uid"', counter + "otp = 1", counter + 'offset = "1M"'):
            board.file(f'version = 1\nparts = "any"\n{body}\n'.encode(), "job.toml")
            board.run("run", "job.toml", code=2)
        board.expect(board.original)
        self.assertFalse((board.folder / "counters.json").exists())

    @long_repeat
    def test_a_printed_job_writes_what_write_does(self):
        for chip, words in (
            ("W25Q64JV", ["image.bin"]),
            ("W25Q16JW", ['a "b\\.bin@4K', "app.hex", "--base", "0x8000000", "--skip", "1", "--voltage", "1.8"]),
        ):
            boards = [SimBoard(self, chip, contents=b"") for _ in range(2)]
            for board in boards:
                for name in ("image.bin", 'a "b\\.bin'):
                    board.file(noise(300, 2), name)
                board.file(b":020000040800F2\n:0100100009E6\n:00000001FF\n", "app.hex")
            boards[0].run("write", *words)
            boards[1].file(boards[1].run("new-job", *words).stdout, "job.toml")
            boards[1].run("run", "job.toml")
            boards[1].expect(boards[0].contents)

    def test_a_printed_job_keeps_the_board(self):
        board = EmulatedBoard(self, CHIP, pins=ICE40_PINS)
        board.file(board.run("new-job", board.file(b"design\0"), "-a", "icebreaker").stdout, "job.toml")
        board.run("run", "job.toml")
        self.assertEqual(board.contents[:7], b"design\0")

    def test_a_socket_has_one_name(self):
        for board in (SimBoard(self, CHIP), EmulatedBoard(self, CHIP)):
            board.file(b'version = 1\nparts = "any"\nerase_rest = true\n[station]\nbusy = "C1"\n', "job.toml")
            for words in ([], ["--channel", "A"]) if isinstance(board, EmulatedBoard) else [[]]:
                names = [
                    board.json("run", "job.toml", *words, *gang)["units"][0]["socket"] for gang in ([], ["--gang"])
                ]
                self.assertEqual(names, board.json("blink", "job.toml", "--count", 1, *words)["sockets"] * 2)

    def test_blink_takes_half_a_second_each_time_and_leaves_the_chip_alone(self):
        board = EmulatedBoard(self)
        board.run("blink", "--lamp", "!C1", "--count", 40, "--trace", "trace")
        self.assertGreaterEqual(float(board.report.split()[0]), 20)  # By the emulator's clock.
        self.assertEqual([line for line in (board.folder / "trace").read_text().splitlines() if line[:1] != "#"], [])
        board.refuses(2, "no lamp", "blink")
        job = board.file(b'version = 1\n[station]\npower = "AC0"\n', "job.toml")
        board.refuses(2, "power switch", "blink", job, "--lamp", "C0")
        board.refuses(2, "D3", "blink", "--lamp", "D3")


class HardwareCheck(unittest.TestCase):
    def test_it_proves_every_lane_on_a_blank_chip_and_leaves_it_blank(self):
        board = SimBoard(self, CHIP, contents=BLANK)
        checks = board.json("hardware-check", *QUAD_PINS)["checks"]
        self.assertEqual({check["result"] for check in checks}, {"pass"})
        self.assertLess({"quad", "read EBh", "rewrite"}, {check["name"] for check in checks})
        board.expect(BLANK)
        self.assertRegex((board.folder / "flashtool-report.txt").read_text(), "(?s)flashtool .*pass  quad.*simulator")

    @long_repeat
    def test_each_fault_fails_it_and_is_in_the_report(self):
        for fault, blank, code, name in (
            ({"dead_lane": 2}, BLANK, 4, "quad"),
            ({"stuck": 256}, BLANK, 6, "(write|inverse)"),
            ({"status": 4}, BLANK, 5, "blank"),
            ({"real_size": "256K"}, BLANK[: 256 * KIB], 6, "addresses"),
        ):
            board = SimBoard(self, CHIP, contents=blank)
            board.run("hardware-check", "report", *QUAD_PINS, code=code, **fault)
            self.assertRegex((board.folder / "report").read_text(), f"FAIL  {name}")
            board.expect(blank)

    @long_repeat
    def test_a_fault_that_flashtool_works_around_is_no_clean_pass(self):
        said = SimBoard(self, "W25Q80DV", contents=b"", without="D8").run("hardware-check").said
        self.assertRegex(said, "(?s)warn  inverse.*D8h.*read the warnings")

    @long_repeat
    def test_a_closed_output_does_not_leave_the_pattern_on_the_chip(self):
        board = SimBoard(self, CHIP, contents=BLANK)
        board.run("hardware-check", code=8, preexec=lambda: os.close(1))
        board.expect(BLANK)
        self.assertIn("pass  erase", (board.folder / "flashtool-report.txt").read_text())

    def test_it_loses_no_data_and_no_file(self):
        board = SimBoard(self, CHIP)
        board.refuses(5, "holds data", "hardware-check", board.file(b"mine"))
        board.expect(board.original)
        self.assertEqual((board.folder / "image.bin").read_bytes(), b"mine")
        self.assertIn("holds data", (board.folder / "image.bin.1").read_text())


main()
