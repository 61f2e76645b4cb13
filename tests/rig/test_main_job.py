"""The real USB code and libftdi1, on the rig."""
import itertools
import subprocess
import unittest

import scenarios
from harness import KIB, QUAD_PINS, REFERENCE_CHIPS, RIG, RigBoard, main, noise, patched
from scenarios import OFFSET, SEABIOS, SMALL, write_small


class OnTheRig(unittest.TestCase, scenarios.MainJob, scenarios.Lanes):
    board = RigBoard
    id_option = "chip.id"
    quad_wiring = {"io2": 4, "io3": 5}

    def test_the_main_job(self):
        for chip, adapter in itertools.product(REFERENCE_CHIPS, ("ft232h", "ft2232h")):
            with self.subTest(chip=chip, adapter=adapter):
                report = self.main_job(chip, adapter=adapter).report
                self.assertEqual((report["stored_status"], report["left_in"], report["pins_driven"]), (0, "", 0))

    def test_other_status_bits_survive(self):
        for chip, status in {"TH25Q-80HB": 0x0A80, "TH25Q-40UA": 0x1280, "BH25D80A": 0x80, "FT25H16": 0x0680}.items():
            board = self.board(self, chip)
            board.run("protect", "set", "--offset", 0, status=status)
            write_small(board, "--unprotect")
            board.run("protect", "clear")
            self.assertEqual((board.report["status"], board.report["stored_status"]), (status, status))

    def test_every_protection_row_agrees_with_the_rig(self):
        for chip in REFERENCE_CHIPS:
            rows = next(
                line for line in (RIG.parent / f"chips/{chip}.chip").read_text().split("\n") if "protect_kib" in line
            )
            board = self.board(self, chip)
            size = len(board.original)
            for (index, kib), cmp in itertools.product(
                enumerate(map(int, rows.split()[2:])), range(1 + (chip != "BH25D80A"))
            ):
                length, top = (size - abs(kib) * KIB, kib <= 0) if cmp else (abs(kib) * KIB, kib > 0)
                expected = [{"offset": size - length if top else 0, "length": length}] if length else []
                self.assertEqual(board.json("protect", "status", status=cmp << 14 | index << 2)["protected"], expected)

    def test_flashrom_reads_what_was_written(self):
        board = self.board(self, "W25Q128JV")
        board.run("write", SEABIOS, "--offset", "0x1234")
        flashrom = ["/usr/sbin/flashrom", "-p", "ft2232_spi:type=2232H", "-r", board.folder / "dump"]
        subprocess.run([RIG, f"dir={board.folder}", "chip=W25Q128JV", "--", *flashrom], check=True, capture_output=True)
        self.assertTrue((board.folder / "dump").read_bytes() == patched(board.original, 0x1234, SEABIOS.read_bytes()))

    def test_choosing_an_adapter(self):
        board = self.board(self)
        board.refuses(3, "no adapter found", "detect", adapter="none")
        board.refuses(3, 'ATTR{idProduct}=="6010"', "detect", open="denied")
        board.refuses(3, "busy", "detect", open="busy")
        board.refuses(3, "1-2.2 with serial RIG1", "detect", count=2)
        board.refuses(3, "no adapter matches", "detect", "--serial", "other")
        board.refuses(3, "no adapter matches", "detect", "-a", "ft232h")
        board.refuses(2, "no SPI on channel B", "detect", "--channel", "b", adapter="ft232h")
        board.refuses(4, "--channel", "detect", channel=1)
        board.run("detect", "--channel", "B", channel=1, adapter="ft4232h", serial="none")
        for choice in (["--serial", "RIG1"], ["--usb-port", "1-2.2"]):
            board.run("detect", *choice, count=2, **{"0.chip": "none"})
        self.assertEqual([each["usb_port"] for each in board.json("adapters", count=2)["adapters"]], ["1-2.1", "1-2.2"])

    def test_every_mode_on_every_adapter(self):
        for adapter, chip, mode in itertools.product(
            ("ft232h", "ft2232h", "ft4222h", "spidev"), REFERENCE_CHIPS, self.READS
        ):
            with self.subTest(adapter=adapter, chip=chip, mode=mode):
                pins = QUAD_PINS if adapter.endswith("232h") else ()
                if board := self.round_trip(chip, mode, *pins, adapter=adapter, **self.quad_wiring):
                    program = "32" if mode.endswith("4") else "A2" if chip.startswith("TH") else "02"
                    self.assertLessEqual({self.READS[mode], program}, set(board.report["opcodes"]))
                    self.assertEqual(
                        (board.report["status"], board.report["stored_status"], board.report["left_in"]), (0, 0, "")
                    )

    def test_word_reads_follow_high_speed_mode(self):
        board = self.round_trip("FT25H16", "1-4-4", "--pins", "io2=C1,io3=D7", io2=9, io3=7)
        self.assertLessEqual({"A3", "E7"}, set(board.report["opcodes"]))

    def test_quad_is_never_sent_unasked(self):
        for adapter in ("ft232h", "ft4222h", "spidev"):
            board = self.board(self, adapter=adapter, status="0x200")
            write_small(board)
            board.expect(patched(board.original, OFFSET, SMALL))
            self.assertFalse({"6B", "EB", "E7", "32", "77"} & set(board.report["opcodes"]))

    def test_spidev_knows_its_lanes(self):
        board = self.board(self, adapter="spidev", **self.quad_wiring)
        board.refuses(5, "offers 2 lanes", "read", "dump", "--io", "quad", lanes=2)
        self.assertEqual(board.json("read", "dump", "--length", "8K", lanes=1)["io"], "1-1-1")
        self.assertEqual(board.json("read", "dump", "--length", "8K", "--pins", "io2,io3")["io"], "1-1-4")

    def test_an_fpga_board(self):
        board = self.board(self, cs=4, reset=7, done=6)
        self.assertTrue(board.json("write", board.file(SMALL), "-a", "icebreaker")["done"])
        board.expect(patched(board.original, 0, SMALL))
        self.assertEqual((board.report["was_reset"], board.report["pins_driven"]), (True, 0))

    def test_a_users_profile(self):
        board = self.board(self, cs=9, channel=1)
        (board.folder / "config/flashtool/profiles").mkdir(parents=True)
        profile = b"""version = 1
            profile = [{ name = "mine", usb_id = "0403:6010", product = "Dual", channel = "b", pins = "cs=C1" }]"""
        board.file(profile, "config/flashtool/profiles/mine.toml")
        self.assertEqual(board.json("detect")["chip"]["name"], board.chip)

    def test_a_large_macronix_part(self):
        image, offset = noise(9000, 2), 16384 * KIB - 5000
        cases = [("12", "", (), {}), ("12", "addr4 ", (), {"start": "addr4"}), ("12", "bank ", (), {"start": "bank1"})]
        cases += [
            ("B7", "", (), {"chip.id": "5A2019"}),
            ("3E", "", ("--io", "quad", *QUAD_PINS), {"start": "qpi", **self.quad_wiring}),
        ]
        for opcode, left_in, words, setup in cases:
            with self.subTest(**setup):
                board = self.board(self, "MX25L25635F")
                board.run("write", board.file(image), "--offset", offset, *words, **setup)
                board.expect(patched(board.original, offset, image))
                self.assertEqual((board.report["left_in"], board.report["stored_status"]), (left_in, 0x0700))
                self.assertIn(opcode, board.report["opcodes"])
                self.assertNotIn("35", board.report["opcodes"])

    def test_a_one_time_bit_needs_permanent(self):
        board = self.board(self, "MX25L25635F", contents=b"")
        board.refuses(5, "--permanent", "protect", "set", "--length", "64K")
        self.assertEqual(board.report["status_writes"], 0)
        board.run("protect", "set", "--length", "64K", "--permanent")
        self.assertEqual(board.report["stored_status"], 0x0F04)
        board.refuses(5, "TB is set for good", "protect", "set", "--offset", "16M")


main(needs_rig=True)
