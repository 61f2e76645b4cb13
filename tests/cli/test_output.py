"""What reaches the terminal: results, progress, colours and exit codes."""
import json
import os
import re
import shutil
import unittest

from harness import FLASHTOOL, ICE40_PINS, QUAD_PINS, ROOT, SANITIZED, EmulatedBoard, SimBoard, long_repeat, main, noise
from scenarios import write_small
from shell import Shell
from terminal import Terminal

CHIP = "TH25Q-40UA"


class Results(unittest.TestCase):
    @long_repeat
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

    def test_progress(self):
        board = SimBoard(self)
        lines = [json.loads(line) for line in write_small(board, "--progress", "json").stderr.splitlines()]
        finished = [line["phase"] for line in lines if line["done"] == line["total"]]
        self.assertEqual((finished[0], finished[1], finished[-1]), ("compare", "erase", "verify"))
        self.assertIn(b"####] 100%", board.run("read", "dump", "--progress", "bar").stderr)
        self.assertNotIn(b"\r", board.run("read", "dump").stderr)
        self.assertEqual(board.run("read", "dump", "-q").stderr, b"")

    def test_a_gang_shows_its_plans_and_an_fpga_that_does_not_start(self):
        board = SimBoard(self, fpga="ice40")
        said = board.run("erase", "--length", 99, "--gang", "--dry-run", "--pins", ICE40_PINS).said
        self.assertRegex(said, "(?s)erase +1 x 1 KiB.*warning: sim1: DONE stays low")


class OnATerminal(unittest.TestCase):
    def show(self, line, code=0, **env):
        board = SimBoard(self, CHIP)
        for name in ("job.toml", "firmware.bin"):
            shutil.copy(ROOT / "docs/example-job" / name, board.folder)
        env = {**os.environ, "NO_COLOR": "", "XDG_STATE_HOME": str(board.state), **env}
        terminal = Terminal([FLASHTOOL, *line.split()], env, board.folder).finish()
        self.assertEqual(terminal.code, code, terminal.lines)
        return terminal

    def test_verdicts_and_errors_are_coloured_unless_no_color_is_set(self):
        terminal = self.show("doctor -a sim:none", code=4)
        self.assertEqual(
            [terminal.style_of(word).fg for word in ("pass", "FAIL", "flashtool:")], ["green", "red", "red"]
        )
        self.assertLessEqual(max(map(len, re.sub(rb"\x1b.*?m", b"", terminal.raw).splitlines())), 80)
        self.assertNotIn(b"\x1b", self.show("doctor -a sim:none", code=4, NO_COLOR="1").raw)

    def test_passes_do_not_push_a_failure_off_the_screen(self):
        good, bad = f"-a sim:{CHIP},seat=1s/2s,every=3s ", f"-a sim:{CHIP},stuck=0,stuck_low=0 "
        count = 16 if SANITIZED else 60
        terminal = self.show(f"run job.toml --gang --loop --count {count} {good * 4}{bad}{good * 3}", code=6)
        self.assertEqual(len([line for line in terminal.lines if re.match(r" .{4} sim\d ", line)]), 8)
        self.assertNotRegex(terminal.raw, rb"PASS\S* sim\d:")
        self.assertEqual([terminal.style_of(text).bg for text in (" FAIL sim5 ", "#######")], ["red", "red"])
        self.assertRegex("\n".join(terminal.lines), rf"{count - 1} of {count} passed(.*\n)+.*## +sim5\n")

    @long_repeat
    def test_64_sockets_fit_24_rows(self):
        terminal = self.show("write firmware.bin --gang" + f" -a sim:{CHIP}" * 64)
        self.assertEqual(len(re.findall(r"PASS sim\d+", "\n".join(terminal.lines))), 64)


class ControlCharacters(unittest.TestCase):
    def test_no_control_character_is_printed(self):
        shell = Shell(self)
        shell.file("0:fff a\u009b2J\x7fé\n".encode(), "layout")
        shell.file(b'version = 1\n"\\u001b[2J" = 1\n', "job.toml")
        shell.file(b"\x00\xff" * 8, "a\x1b[2J")
        for code, line in [
            (2, "inspect $'b\\e[2J\\r\\x9b'"),
            (0, "layout --layout layout"),
            (0, "layout --layout layout --json"),
            (2, "run job.toml"),
            (0, "-v write $'a\\e[2J' --backup $'c\\e[2J'"),
            (2, "detect $'--\\a'"),
        ]:
            with self.subTest(line):
                done = shell.run(f"flashtool {line}", code=code)
                self.assertRegex((done.stdout + done.stderr).decode(), "^[^\0-\t\v-\x1f\x7f-\x9f]+$")
        regions = json.loads(shell.run("flashtool layout --layout layout --json").stdout)["regions"]
        self.assertEqual(regions[0]["name"], "a\u009b2J\x7fé")

    def test_a_completion_is_one_inert_word(self):
        shell, name = Shell(self), "mine $(touch ran); `x` 'y'"
        (shell.folder / "config/flashtool/profiles").mkdir(parents=True)
        profiles = "".join(f'[[profile]]\nname = "{each}"\nusb_id = "0403:6014"\n' for each in (name, "mine\\nrm"))
        shell.file(f"version = 1\n{profiles}".encode(), "config/flashtool/profiles/p.toml")
        tab = f'. "{ROOT}/packaging/completions/flashtool.bash"; COMP_WORDS=("$0" -a min) COMP_CWORD=2; _flashtool'
        self.assertEqual(shell.run(tab + '; eval "printf [%s] ${COMPREPLY[*]}"').said, f"[{name}]")


class ExitCodes(unittest.TestCase):
    def test_a_result_that_cannot_be_printed(self):
        for options in ("", "--json", "--gang"):
            with self.subTest(options):
                shell = Shell(self)
                shell.file(noise(100, seed=2))
                shell.run(f"flashtool write image.bin {options} >/dev/full", code=8)
                shell.run(f"flashtool verify image.bin {options} >/dev/full", code=2)

    def test_a_gang_in_which_one_chip_changed(self):
        shell = Shell(self)
        shell.file(noise(100, seed=2))
        shell.run(f"flashtool write image.bin --gang -a sim:{CHIP},status=0x1C -a sim:{CHIP}", code=8)

    def test_each_signal_has_its_exit_code(self):
        for number in (1, 15):
            write_small(SimBoard(self), code=128 + number, signal_at=1, signal=number)


main()
