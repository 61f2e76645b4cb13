"""The otp commands."""

from harness import noise, patched, varied

OTP = {"TH25Q-80HB": (1024, [1, 2, 3]), "TH25Q-40UA": (512, [1, 2, 3]), "FT25H16": (256, [0, 1, 2, 3])}


def otp(board, number):
    return board.run("otp", "read", "--register", number, "-").stdout


class Otp:
    def test_otp_round_trips_keep_their_neighbours_until_locked(self):
        for chip, (size, numbers) in varied(*OTP.items()):
            with self.subTest(chip=chip):
                board = self.board(self, chip)
                wanted = {number: noise(size, number) for number in numbers}
                for number, data in wanted.items():
                    board.run("otp", "write", "--register", number, board.file(data))
                board.run("otp", "write", "--register", 2, "--offset", 250, board.file(b"other"))
                board.run("otp", "erase", "--register", 3)
                wanted.update({2: patched(wanted[2], 250, b"other"), 3: b"\xff" * size})
                board.refuses(2, "do not fit", "otp", "write", "--register", 1, board.file(bytes(size + 1)))
                board.refuses(2, "no OTP register 4", "otp", "erase", "--register", 4)
                board.refuses(5, "--permanent", "otp", "lock", "--register", 1)
                listed = board.json("otp", "lock", "--register", 1, "--permanent")["registers"]
                locked = [each["register"] for each in listed if each["locked"]]
                self.assertEqual(locked, numbers if chip == "FT25H16" else [1])
                board.refuses(5, "locked for good", "otp", "write", "--register", 1, board.file(b"\0"))
                board.refuses(5, "locked for good", "otp", "erase", "--register", 1)
                self.assertEqual({number: otp(board, number) for number in numbers}, wanted)
                board.expect(board.original)
        self.board(self, "BH25D80A").refuses(5, "no OTP registers", "otp", "list")

    def test_a_cut_otp_write_loses_no_neighbour(self):
        for count in varied(2, 1, 3):
            board = self.board(self, "FT25H16")
            for number in (0, 3):
                board.run("otp", "write", "--register", number, board.file(noise(256, number)))
            words = ("otp", "write", "--register", 0, board.file(b"\xff\xff"))
            board.run(*words, code=3, cut=count)
            board.refuses(5, "flashtool recover", *words)
            board.run("recover")
            board.run(*words)
            self.assertEqual((otp(board, 0), otp(board, 3)), (b"\xff\xff" + noise(256, 0)[2:], noise(256, 3)))
