"""The selftest command."""
import itertools

from harness import KIB, QUAD_PINS, REFERENCE_CHIPS, SIZES, long_repeat, noise, varied
from scenarios import results


class Selftest:
    def test_the_selftest_passes_and_puts_everything_back(self):
        for chip in varied(*REFERENCE_CHIPS):
            with self.subTest(chip=chip):
                board = self.board(self, chip, **self.quad_wiring)
                board.run("protect", "set", "--offset", 0)
                status = board.json("status")["status"]
                self.assertEqual(results(board.json("selftest"), "fail"), {})
                board.refuses(5, "--unprotect", "selftest", "--destructive")
                report = board.json("selftest", "--destructive", "--chip-erase", "--unprotect", *QUAD_PINS)
                self.assertEqual(results(report, "skip"), {})
                board.expect(board.original)
                self.assertEqual((board.json("status")["status"], board.journals), (status, []))
                page = next(check for check in report["checks"] if check["name"] == "program 02h")
                self.assertLess(abs(page["seconds"] / page["typical_seconds"] - 1), 0.2)

    def test_the_selftest_finds_faults(self):
        size = SIZES["TH25Q-40UA"]
        cases = [
            (6, "capacity", "wrap at 128 KiB", {"real_size": 128 * KIB}, noise(128 * KIB)),
            (6, "every bit programs", "bit 0 at 0x054321 will not program", {"stuck": "0x54321"}, b"\x01" * size),
            (6, "every bit erases", "bit 0 at 0x054321 will not erase", {"stuck_low": "0x54321"}, bytes(size)),
        ]
        for code, name, text, fault, contents in varied(*cases, keep=2):
            with self.subTest(**fault):
                board = self.board(self, "TH25Q-40UA", contents=contents, **fault)
                failures = results(board.json("selftest", "--destructive", code=code), "fail")
                self.assertEqual(list(failures), [name])
                self.assertIn(text, failures[name])
                self.assertTrue(board.run("read", "-", "--length", len(contents)).stdout == contents)

    @long_repeat
    def test_the_selftest_names_a_missing_opcode_and_loses_nothing(self):
        for opcode in "02 0B 03 3B EB 32 A2 81 D8 60 90 94 4B 77 75 30 25 B9 99 06".split():
            with self.subTest(opcode=opcode):
                board = self.board(self, "TH25Q-40UA", **self.quad_wiring, **self.without("TH25Q-40UA", opcode))
                words = ("selftest", "--destructive", *QUAD_PINS, *(["--chip-erase"] if opcode == "60" else []))
                (name,) = results(board.json(*words, code=7), "fail")
                self.assertIn(opcode + "h", name)
                board.expect(board.original)
                self.assertEqual(board.journals, [])

    def test_an_interrupted_selftest_loses_nothing(self):
        for count, (code, fault) in itertools.product(varied(30, 3, 900), ((130, "signal_at"), (3, "cut"))):
            board = self.board(self, "TH25Q-40UA")
            board.run("selftest", "--destructive", code=code, **{fault: count})
            if fault == "cut":
                board.run("recover")
            board.expect(board.original)
            self.assertEqual((board.json("status")["status"], board.journals), (0, []))
