"""Noise, and a clip that lifts."""
import itertools

from harness import KIB, noise, patched, varied
from scenarios import OFFSET, SMALL, write_small


class BadLink:
    def test_noise_at_high_clocks_is_survived(self):
        for rate, seed in itertools.product(varied("1e-4", "1e-6", "1e-7"), varied(1, 2)):
            with self.subTest(rate=rate, seed=seed):
                board = self.board(self, noise=rate, noise_above_mhz=10, seed=seed)
                done = board.run("read", "-")
                self.assertTrue(done.stdout == board.original)
                if rate != "1e-7":
                    self.assertIn(b"slowing down to 10 MHz", done.stderr)
                image = noise(200 * KIB, 2)
                board.run("write", board.file(image), "--offset", "0x1234")
                board.expect(patched(board.original, 0x1234, image))

    def test_a_fixed_clock_is_reported_with_a_better_one(self):
        board = self.board(self, noise="1e-4", noise_above_mhz=10)
        board.refuses(4, "--clock 10MHz", "read", "dump", "--clock", "30MHz")
        self.assertFalse((board.folder / "dump").exists())

    def test_a_bad_link_never_passes_for_success(self):
        noisy = [{"noise": rate, "seed": seed} for rate in ("1e-2", "1e-4", "1e-5") for seed in varied(1, 2, 3)]
        counts = varied(150, 9000, 33000, 5, 900, 18000, 21000, 26000, 40000, 47000, 60000, keep=3)
        lifted = [{"lift": count} for count in counts]
        codes = set()
        for fault in noisy + lifted:
            with self.subTest(**fault):
                board = self.board(self)
                done = board.run("read", "-", "--length", "16K", code={0, 4}, **fault)
                self.assertEqual(done.stdout, board.original[: 16 * KIB if done.returncode == 0 else len(done.stdout)])
                codes.add(done.returncode)
                codes.add(code := write_small(board, code={0, 4}, **fault).returncode)
                if code != 0:
                    write_small(board)
                board.expect(patched(board.original, OFFSET, SMALL))
        self.assertEqual(codes, {0, 4})
