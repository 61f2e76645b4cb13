"""Traces, and the table of opcodes held against them."""
import re
import resource
import subprocess
import unittest

from harness import KIB, QUAD_PINS, ROOT, SimBoard, long_repeat, main, noise

# From each datasheet's table of commands.
COMMON = "06 04 05 01 03 0B 3B 02 20 52 D8 C7 60 B9 AB 90 9F"
QUAD = "35 BB 6B EB 32 FF 75 7A 44 42 48"
TSINGTENG = f"{COMMON} {QUAD} 50 A2 66 99 B0 30 92 94 4B 77 5A"
DATASHEETS = {
    "80": ("TH25Q-80HB", f"{TSINGTENG} E7 8B"),
    "40": ("TH25Q-40UA", f"{TSINGTENG} 81 25 00"),
    "BH": ("BH25D80A", f"{COMMON} F2 4B"),
    "FT": ("FT25H16", f"{COMMON} {QUAD} E7 A3"),
}


def traced_opcodes(board, command):
    short = ("--length", "8K") if command.startswith("read ") else ()
    board.run(*command.split(), *short, *QUAD_PINS, "--trace", "trace.txt")
    text = (board.folder / "trace.txt").read_text().replace("-- mode FF for 8 clocks", "FF")
    return set(re.findall(r"Hz \d-\d-\d (\w\w)", text))


class Traces(unittest.TestCase):
    @long_repeat
    def test_the_opcode_table_is_true_and_whole(self):
        rows = re.findall(
            r"^\| (\w\w(?:, \w\w)*) \|.*\| (.*) \| (`.*`) \|$", (ROOT / "docs/opcodes.md").read_text(), re.M
        )
        for short, (chip, opcodes) in DATASHEETS.items():
            listed, seen = set(), {}
            for codes, chips, commands in rows:
                if chips != "all" and short not in chips:
                    continue
                if commands not in seen:
                    board = SimBoard(self, chip)
                    board.file(noise(200, 7), "in.bin")
                    seen[commands] = set().union(
                        *[traced_opcodes(board, each) for each in re.findall("`(.*?)`", commands)]
                    )
                self.assertLessEqual(set(codes.split(", ")), seen[commands], f"{chip}: {commands}")
                listed |= set(codes.split(", "))
            self.assertEqual(listed, {"FF", *opcodes.split()}, chip)

    @long_repeat
    def test_sigrok_decodes_a_trace(self):
        board = SimBoard(self)
        board.run("detect", "--trace", "a.VCD")
        decoders = ["-P", "spi:cs=cs:clk=sck:mosi=mosi:miso=miso,spiflash", "-A", "spiflash"]
        done = subprocess.run(["sigrok-cli", "-I", "vcd", "-i", board.folder / "a.VCD", *decoders], capture_output=True)
        for text in (b"Read identification (RDID)", b"Manufacturer ID: 0xcd", b"Memory type: 0x60", b"Device ID: 0x14"):
            self.assertIn(text, done.stdout)

    def test_a_trace_outlives_a_failure_and_never_causes_one(self):
        board = SimBoard(self)
        board.run("erase", "--offset", "4K", "--length", "4K", "--trace", "t", hang=1, code=7)
        self.assertIn("1-1-1 20 @001000\n", (board.folder / "t").read_text())
        board.refuses(2, "cannot write", "erase", "--trace", "absent/t")
        full_disk = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))  # noqa: E731
        self.assertIn("the trace ends here", board.run("erase", "--trace", "t.vcd", preexec=full_disk).said)
        board.expect(b"\xff" * 1024 * KIB)


main()
