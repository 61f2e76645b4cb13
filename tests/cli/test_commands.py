"""Arguments, files and output."""
import json
import resource
import subprocess
import unittest

from harness import KIB, SimBoard, main, noise, patched
from scenarios import OFFSET, SMALL, write_small


class Commands(unittest.TestCase):
    def setUp(self):
        self.board = SimBoard(self)

    def test_bad_files_touch_nothing(self):
        board = self.board
        board.refuses(2, "No such file", "write", "absent.bin")
        board.refuses(2, "is empty", "write", board.file(b""))
        board.refuses(2, "1048577 bytes", "write", board.file(bytes(1024 * KIB + 1)))
        board.refuses(2, "1048576 bytes", "write", board.file(b"ab"), "--offset", "0xFFFFF")
        board.refuses(2, "do not fit", "write", board.file(b"ab"), "--offset", "0xFFFFFFFFFFFFFFFF")
        board.refuses(2, "has only 2", "write", board.file(b"ab"), "--length", "3")
        board.refuses(2, "No such file", "read", "absent/dump")
        board.expect(board.original)

    def test_bad_arguments_are_json_too(self):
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
            "does not apply": ["protect", "clear", "--dry-run"],
            "needs a range": ["protect", "set"],
            "not a clock rate": ["detect", "--clock", "fast"],
            "takes SCK": ["detect", "--pins", "cs=D0"],
            "no part is called": ["detect", "--chip", "X\udcff"],
            "cannot both": ["read", "-"],
        }
        for text, words in cases.items():
            with self.subTest(words=words):
                self.board.refuses(2, text, *words)
        self.board.expect(self.board.original)

    def test_options_go_before_or_after_the_command(self):
        self.board.run("--offset", "4k", "--clock", "15mhz", "-q", "erase", "--length", "1KiB")
        self.board.expect(patched(self.board.original, 4 * KIB, b"\xff" * KIB))

    def test_pipes_and_the_digest(self):
        digest = subprocess.run(["xxhsum", "-H3"], input=SMALL, capture_output=True).stdout.decode()
        written = self.board.json("write", "-", "--offset", OFFSET, stdin=SMALL)["xxh3"]
        self.assertEqual(len(written), 16)
        self.assertIn(written, digest)
        done = self.board.run("read", "-", "--offset", OFFSET, "--length", len(SMALL))
        self.assertEqual(done.stdout, SMALL)
        self.assertIn(written, done.stderr.decode())

    def test_a_dry_run_gives_the_cheapest_plan_and_changes_nothing(self):
        for chip, sizes in {"TH25Q-80HB": [1024 * KIB], "BH25D80A": [64 * KIB] * 16}.items():
            board = SimBoard(self, chip)
            plan = board.json("write", board.file(noise(1024 * KIB, 2)), "--dry-run")["plan"]
            self.assertEqual(([erase["length"] for erase in plan["erases"]], plan["pages"]), (sizes, 4096))
            board.expect(board.original)
        self.assertIn("16 x 64 KiB", board.run("write", "image.bin", "--dry-run").said)

    def test_only_what_differs_is_written(self):
        board = self.board
        plan = board.json("write", board.file(board.original))["plan"]
        self.assertEqual((plan["erases"], plan["pages"]), ([], 0))
        plan = board.json("write", board.file(patched(board.original, 5000, bytes(4))))["plan"]
        self.assertEqual((plan["erases"], plan["pages"]), ([], 1))

    def test_a_mismatch_has_a_count_ranges_and_a_pattern(self):
        board = SimBoard(self, contents=b"\x0f" * 256)
        cases = [
            ("one bit", 7, b"\x0e"),
            ("only 1 to 0", 7, b"\xff\xff"),
            ("mixed", 7, b"\xf0"),
            ("blank", 4096, b"abc"),
        ]
        for pattern, offset, data in cases:
            mismatch = board.json("verify", board.file(data), "--offset", offset, code=6)["error"]["mismatch"]
            ranges = [{"offset": offset, "length": len(data)}]
            self.assertEqual(mismatch, {"bytes": len(data), "ranges": ranges, "pattern": pattern})

    def test_a_full_disk_keeps_the_old_dump(self):
        dump = self.board.file(b"old", "dump")
        self.board.run("detect")
        self.board.run("read", dump, code=2, preexec=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
        self.assertEqual(dump.read_bytes(), b"old")
        self.assertEqual(list(self.board.folder.glob(".*")), [])

    def test_a_backup_is_saved_first_and_never_replaced(self):
        write_small(self.board, "--backup", "old.bin")
        self.assertIn("this backup is old.bin.1", write_small(self.board, "--backup", "old.bin").said)
        self.board.expect((self.board.folder / "old.bin.1").read_bytes())
        self.assertTrue((self.board.folder / "old.bin").read_bytes() == self.board.original)

    def test_nothing_is_erased_without_a_journal(self):
        self.board.state.write_text("a file where the folder should be")
        self.assertIn("XDG_STATE_HOME", write_small(self.board, code=2).said)
        self.board.expect(self.board.original)

    def test_a_damaged_journal_is_never_applied(self):
        write_small(self.board, code=3, cut=1)
        (journal,) = self.board.journals
        journal.write_bytes(patched(journal.read_bytes(), 400, b"damage"))
        self.board.refuses(2, "checksum", "recover")
        self.board.run("recover", "--discard")
        self.assertEqual(self.board.journals, [])

    def test_each_signal_has_its_exit_code(self):
        for number in (1, 15):
            write_small(SimBoard(self), code=128 + number, signal_at=1, signal=number)

    def test_protection(self):
        board = self.board
        board.refuses(2, "--offset 0x0 --length 0x20000", "protect", "set", "--length", "100K")
        board.refuses(2, "--offset 0x0 --length 0x10000", "protect", "set", "--length", "100K")
        for each in board.json("protect", "list")["ranges"]:
            result = board.json("protect", "set", "--offset", each["offset"], "--length", each["length"], "--volatile")
            self.assertEqual(result["protected"], [each])
        self.assertEqual(board.json("protect", "status", start="power-cycle")["protected"], [])
        SimBoard(self, "FT25H16").refuses(5, "no volatile", "protect", "clear", "--volatile")
        SimBoard(self, "W25Q128JV", contents=b"", status="0x640200").refuses(5, "WPS", "erase")
        SimBoard(self, "W25Q128JV", contents=b"", status="0xFF0200").run("protect", "status")  # no third register

    def test_a_stored_clear_is_stored_even_after_a_volatile_one(self):
        for words in (["set", "--length", "4K"], ["clear", "--volatile"], ["clear"]):
            self.board.run("protect", *words)
        self.assertEqual(self.board.json("protect", "status", start="power-cycle")["protected"], [])

    def test_the_wrong_voltage_is_refused(self):
        self.board.run("detect", "--voltage", "1.8")
        self.board.refuses(5, "2.3 to 3.6 V", "read", "dump", "--voltage", "1.8")

    def test_progress(self):
        lines = [json.loads(line) for line in write_small(self.board, "--progress", "json").stderr.splitlines()]
        finished = [line["phase"] for line in lines if line["done"] == line["total"]]
        self.assertEqual((finished[0], finished[1], finished[-1]), ("compare", "erase", "verify"))
        self.assertIn(b"####] 100%", self.board.run("read", "dump", "--progress", "bar").stderr)
        self.assertNotIn(b"\r", self.board.run("read", "dump").stderr)
        self.assertEqual(self.board.run("read", "dump", "-q").stderr, b"")

    def test_chips_and_help(self):
        self.assertEqual(
            [chip["name"] for chip in self.board.json("chips", "tsingteng")["chips"]], ["TH25Q-80HB", "TH25Q-40UA"]
        )
        self.assertIn("flashtool protect set --offset", self.board.run("protect", "set", "--help").said)


main()
