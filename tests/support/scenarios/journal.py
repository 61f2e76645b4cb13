"""A write that is interrupted, and its recovery."""
import itertools
import shutil

from harness import KIB, REFERENCE_CHIPS, long_repeat, noise, patched, varied
from scenarios import OFFSET, PROTECTABLE, SMALL, write_small


class Interruptions:
    def interrupt_everywhere(self, chip, fault, code, protected=False):
        prepared, words = self.board(self, chip), ["--unprotect"] if protected else []
        if protected:
            before = prepared.json("protect", "set", "--length", PROTECTABLE.get(chip, 64 * KIB))["protected"]
        for count in itertools.count(1):
            board = self.board(self, chip)
            shutil.copytree(prepared.folder, board.folder, dirs_exist_ok=True)
            first = write_small(board, *words, code={0, code}, **fault(count))
            if first.returncode == 0:
                return self.assertGreater(count, 3)
            if code == 130:
                self.assertEqual(board.journals, [])
                board.expect(patched(board.original, OFFSET, board.contents[OFFSET : OFFSET + len(SMALL)]))
            elif chip == "FT25H16" and board.journals:
                self.assertIn("flashtool recover", write_small(board, *words, code=5).said)
                board.run("recover")
            write_small(board, *words)
            board.expect(patched(board.original, OFFSET, SMALL))
            self.assertEqual(board.journals, [])
            if protected:
                self.assertEqual(board.json("protect", "status")["protected"], before)

    @long_repeat
    def test_every_interruption_is_survived(self):
        kinds = {3: lambda n: {"cut": n}, 130: lambda n: {"signal_at": n}, -9: lambda n: {"signal_at": n, "signal": 9}}
        for chip, (code, fault) in itertools.product(REFERENCE_CHIPS, kinds.items()):
            with self.subTest(chip=chip, code=code):
                self.interrupt_everywhere(chip, fault, code, protected=chip != "TH25Q-40UA")

    def test_an_interrupted_recovery_is_survived(self):
        for count in varied(*range(1, 14), keep=2):
            board = self.board(self)
            write_small(board, code=3, cut=1)
            write_small(board, code=3, cut=count)
            write_small(board)
            board.expect(patched(board.original, OFFSET, SMALL))

    def test_one_boards_journal_never_reaches_another(self):
        first, second = self.board(self), self.board(self, contents=noise(1024 * KIB, 9))
        second.state = first.state
        write_small(first, code=3, cut=1)
        write_small(second)
        self.assertIsNone(second.json("recover")["journal"])
        second.expect(patched(second.original, OFFSET, SMALL))
        write_small(first)
        first.expect(patched(first.original, OFFSET, SMALL))
