"""Sleep, reset, suspension, and the modes that a chip may be found in."""

from harness import KIB, patched
from scenarios import OFFSET, SMALL, results, write_small


class Modes:
    def test_a_chip_left_in_any_mode_is_woken(self):
        starts = [{"start": start} for start in ("asleep", "xip-dual", "suspended", "busy")]
        for fault in starts + self.quad_starts:
            with self.subTest(**fault):
                board = self.board(self)
                self.assertEqual(board.json("detect", **fault)["chip"]["name"], board.chip)
                write_small(board, **fault)
                board.expect(patched(board.original, OFFSET, SMALL))

    def test_sleep_wake_and_reset(self):
        board = self.board(self)
        board.run("sleep")
        board.refuses(4, "no answer", "detect", "--no-wake")
        self.assertEqual(board.run("xfer", "9F:3").stdout, b"FFFFFF\n")
        board.run("wake")
        found = board.json("detect", "-v", "--no-wake")
        self.assertEqual((found["id_90"], found["id_ab"]), ("CD13", "13"))
        self.assertEqual(board.run("xfer", "4B 00000000:16").stdout.decode().strip(), board.json("uid")["uid"])
        board.run("status", "set", "BP0=1", "--volatile")
        board.run("selftest")
        self.assertEqual(board.json("status")["status"], 4)
        board.run("reset")
        self.assertEqual(board.json("status")["status"], 0)
        self.board(self, "FT25H16").refuses(5, "no software reset", "reset")
        self.board(self, "FT25H16").refuses(5, "no unique ID", "uid")

    def test_reads_while_an_erase_is_suspended(self):
        board = self.board(self, "FT25H16")
        board.refuses(2, "no single erase command", "erase", "--length", "5K", "--no-wait")
        board.run("erase", "--length", "64K", "--no-wait")
        self.assertEqual(board.json("status", "--no-wake", **self.still_erasing)["bits"]["WIP"], 1)
        board.refuses(5, "flashtool suspend", "read", "dump", "--no-wake", **self.still_erasing)
        self.assertTrue(board.json("suspend", **self.still_erasing)["suspended"])
        read = board.run("read", "-", "--offset", "64K", "--length", "1K", "--no-wake").stdout
        self.assertEqual(read, board.original[64 * KIB : 65 * KIB])
        board.refuses(5, "flashtool resume", "erase", "--offset", "1M", "--no-wake")
        self.assertIn("suspended", results(board.json("doctor"), "warn")["chip"])
        self.assertTrue(board.json("resume")["resumed"])
        board.expect(patched(board.original, 0, b"\xff" * 64 * KIB))
        self.assertEqual((board.json("suspend")["suspended"], board.json("resume")["resumed"]), (False, False))
