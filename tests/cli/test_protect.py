"""The protect commands, and --unprotect."""
import unittest

from harness import MIB, SimBoard, main, noise, varied
from scenarios import check_write
from scenarios.status import Locks

IMAGE = noise(3000, 2)


class Protect(unittest.TestCase, Locks):
    board = SimBoard

    def test_protection(self):
        board = SimBoard(self)
        board.refuses(2, "--offset 0x0 --length 0x20000", "protect", "set", "--length", "100K")
        board.refuses(2, "--offset 0x0 --length 0x10000", "protect", "set", "--length", "100K")
        for each in varied(*board.json("protect", "list")["ranges"], keep=2):
            result = board.json("protect", "set", "--offset", each["offset"], "--length", each["length"], "--volatile")
            self.assertEqual(result["protected"], [each])
        self.assertEqual(board.json("protect", "status", start="power-cycle")["protected"], [])
        SimBoard(self, "FT25H16").refuses(5, "no volatile", "protect", "clear", "--volatile")
        SimBoard(self, "W25Q128JV", contents=b"", status="0x640200").refuses(5, "WPS", "erase")
        SimBoard(self, "W25Q128JV", contents=b"", status="0xFF0200").run("protect", "status")  # no third register

    def test_a_stored_clear_is_stored_even_after_a_volatile_one(self):
        board = SimBoard(self)
        for words in (["set", "--length", "4K"], ["clear", "--volatile"], ["clear"]):
            board.run("protect", *words)
        self.assertEqual(board.json("protect", "status", start="power-cycle")["protected"], [])

    def test_a_write_that_the_chip_ignores_is_no_success(self):
        board = SimBoard(self, wp="low")
        board.run("protect", "set", "--length", "64K", "--lock", "wp", "--volatile")
        board.refuses(5, "WP#", "protect", "set", "--length", "64K", "--lock", "wp")

    def test_a_lock_until_the_power_cycle_ends_with_it(self):
        for chip in varied("S25FL128L", "W25Q64JV", "GD25Q64C"):
            board = SimBoard(self, chip, contents=b"")
            board.run("protect", "set", "--length", "4K", "--lock", "power-cycle")
            board.refuses(5, "locked", "protect", "clear")
            self.assertEqual(board.json("protect", "clear", start="power-cycle")["protected"], [])
        SimBoard(self, "W25Q64JV", contents=b"").refuses(5, "for good", "protect", "clear", "--lock", "permanent")

    def test_protect_status_sees_wps_cmp_and_bp3(self):
        for chip, status, size in (("W25Q64JV", "0x640200", 8), ("GD25Q127C", "0x4000", 16), ("MX25L6433F", "0x20", 8)):
            protected = SimBoard(self, chip, contents=b"", status=status).json("protect", "status")["protected"]
            self.assertEqual(protected, [{"offset": 0, "length": size * MIB}])

    def test_a_bit_that_only_one_part_with_the_id_has_is_cleared(self):
        board = SimBoard(self, "MX25L8035E", contents=b"")
        board.run("protect", "clear", status="0x3C")
        self.assertEqual(board.json("status")["status"] & 0xFF, 0)


class Unprotect(unittest.TestCase):
    def test_unprotect_keeps_qe(self):
        for chip in varied("GD25Q32B", "GD25Q64C", "W25Q64FV"):
            board = SimBoard(self, chip, contents=b"")
            board.run("write", board.file(IMAGE), "--unprotect", status="0x21C")
            self.assertEqual(board.json("status", start="power-cycle")["status"] & 0xFFFF, 0x21C)

    def test_a_part_with_no_table_is_unlocked_and_keeps_its_other_bits(self):
        for chip in ("TH25Q-80HB", "GD25Q64C"):  # One byte clears QE on the first; the second ignores two.
            board = SimBoard(self, chip, contents=b"", id="5A4014" if chip[0] == "T" else "5A4017")
            board.refuses(5, "--unprotect", "write", board.file(IMAGE), status="0x21C")
            board.run("write", board.file(IMAGE), "--unprotect")
            self.assertEqual(
                (board.contents[:3000], board.json("xfer", "05:1")["transactions"][0]["received"]), (IMAGE, "1C")
            )
            board.refuses(5, "protection table", "protect", "status")
            self.assertNotIn("protected", board.json("protect", "clear"))
            self.assertEqual(board.run("xfer", "05:1", "35:1").stdout, b"00\n02\n")
            board.run("status", "set", "SR1=0x04")
            board.refuses(5, "--permanent", "status", "set", "SR1=0x44")
            self.assertEqual(board.run("xfer", "05:1", "35:1").stdout, b"04\n02\n")
        SimBoard(self, "TH25Q-80HB", contents=b"", id="5A4014", status="0x4004").refuses(
            5, "inverts", "protect", "clear"
        )
        SimBoard(self, "MX25L12835F", contents=b"", id="5A2018", status="0x3C").refuses(5, "QPI", "protect", "clear")

    def test_macronix_block_locks_are_lifted_and_put_back(self):
        for chip, status in (("MX25L12835F", "0x800700"), ("MX25L6445E", "0x8000")):
            board = SimBoard(self, chip, contents=b"", status=status)
            board.refuses(5, "--unprotect", "write", board.file(IMAGE))
            board.run("write", board.file(IMAGE), "--unprotect")
            self.assertEqual(
                board.json("protect", "status")["protected"], [{"offset": 0, "length": len(board.contents)}]
            )

    def test_an_sst26_keeps_the_blocks_that_were_protected_on_purpose(self):
        board = SimBoard(self, "SST26VF032B", contents=b"")
        board.refuses(2, "whole blocks", "protect", "set", "--length", "4K")
        board.run("protect", "set", "--length", "8K")
        board.refuses(5, "--unprotect", "write", board.file(IMAGE))
        board.run("write", board.file(IMAGE), "--offset", "8K")

    def test_power_up_locks_are_lifted_unasked(self):
        for chip, size in {"SST25VF016B": 2, "SST26VF016B": 2, "AT25DF321A": 4}.items():
            with self.subTest(chip=chip):
                board = SimBoard(self, chip, contents=noise(size * MIB))
                check_write(board, 0x7F01, "--chip", chip)
                self.assertEqual(board.journals, [])
        self.assertEqual(board.json("protect", "status")["protected"], [{"offset": 0, "length": 4 * MIB}])

    def test_wps_locks_need_unprotect(self):
        board = SimBoard(self, "W25Q128JV", status="0x640200")
        board.refuses(5, "--unprotect", "erase")
        check_write(board, 0xFF00, "--unprotect")


main()
