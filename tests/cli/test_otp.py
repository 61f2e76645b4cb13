"""The otp commands."""
import unittest

from harness import SimBoard, main, noise
from scenarios.otp import Otp

IMAGE = noise(3000, 2)


class OtpRegisters(unittest.TestCase, Otp):
    board = SimBoard

    def test_otp_of_other_families(self):
        for chip, number, size in (("W25Q64JV", 3, 256), ("GD25Q64C", 2, 1024), ("GD25Q16C", 0, 256)):
            board = SimBoard(self, chip, contents=b"")
            words = ("--register", number, "--chip", chip)
            board.run("otp", "write", board.file(noise(size)), *words)
            self.assertEqual(board.run("otp", "read", "-", *words).stdout, noise(size))
            board.run("otp", "lock", "--permanent", *words)
            board.refuses(5, "locked for good", "otp", "erase", *words)
        self.assertEqual(board.json("otp", "list")["chip"]["name"], "GD25Q16C")
        self.assertEqual(len(SimBoard(self, "W25Q64JV", contents=b"").json("otp", "list")["registers"]), 3)

    def test_otp_that_cannot_be_erased(self):
        for chip, number in (("MX25L6433F", 0), ("N25Q128A", 0), ("S25FL256S", 9), ("SST26VF032B", 0)):
            with self.subTest(chip=chip):
                board = SimBoard(self, chip, contents=b"")
                number = number or board.json("otp", "list")["registers"][0]["register"]
                write = ("otp", "write", board.file(b"key"), "--register", number)
                board.refuses(5, "--permanent", *write)
                board.run(*write, "--permanent")
                board.refuses(5, "cannot be erased", "otp", "erase", "--register", number)
                board.refuses(5, "--permanent", "otp", "lock", "--register", number)
                board.run("otp", "lock", "--register", number, "--permanent")
                board.refuses(5, "locked for good", *write, "--offset", 8, "--permanent")
                self.assertEqual(board.run("otp", "read", "-", "--register", number).stdout[:4], b"key\xff")

    def test_otp_is_written_right_on_a_blank_chip_in_four_byte_mode(self):
        board = SimBoard(self, "MX25L25645G", contents=b"")
        words = ("--register", 0, "--offset", 32)
        board.run("otp", "write", board.file(IMAGE[:16]), *words, "--permanent", start="addr4")
        self.assertEqual(board.run("otp", "read", "-", *words, "--length", 16, start="power-cycle").stdout, IMAGE[:16])


main()
