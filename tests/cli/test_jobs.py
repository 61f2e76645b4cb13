"""Jobs for any chip, and the new-job and blink commands."""
import shutil
import unittest

from harness import ICE40_PINS, ROOT, EmulatedBoard, SimBoard, long_repeat, main, noise

CHIP = "TH25Q-40UA"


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

    @long_repeat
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


main()
