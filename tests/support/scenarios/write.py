"""Writing, and the commands that go with it, on sound chips and on failing ones."""

from harness import KIB, SANITIZED, SIZES, long_repeat, noise, patched, varied
from scenarios import OFFSET, PROTECTABLE, SEABIOS, SMALL, write_small


class MainJob:
    def main_job(self, chip, **setup):
        board = self.board(self, chip, **setup)
        self.assertEqual(board.json("detect")["chip"]["name"], chip)
        image = SEABIOS.read_bytes()[: 20 * KIB if SANITIZED else None]
        board.run("write", board.file(image, "bios.bin"), "--offset", "0x1234")
        expected = patched(board.original, 0x1234, image)
        board.expect(expected)
        board.run("verify", "bios.bin", "--offset", "1234h")
        if SANITIZED:
            self.assertEqual(board.run("read", "-", "--length", "8K").stdout, expected[: 8 * KIB])
        else:
            self.assertTrue(board.run("read", "-").stdout == expected)

        board.run("erase", "--offset", "0x2345", "--length", "70000")
        expected = patched(expected, 0x2345, b"\xff" * 70000)
        board.run("blank-check", "--offset", "0x2345", "--length", "70000")
        board.refuses(6, "not blank", "blank-check", "--offset", "0x2345", "--length", "70100")

        length = PROTECTABLE.get(chip, 64 * KIB)
        board.run("protect", "set", "--length", length)
        board.refuses(5, "write-protected", "write", "bios.bin")
        board.refuses(5, "write-protected", "erase")
        board.expect(expected)
        write_small(board, "--unprotect")
        self.assertEqual(board.json("protect", "status")["protected"], [{"offset": 0, "length": length}])
        self.assertEqual(board.json("protect", "clear")["protected"], [])
        board.expect(patched(expected, OFFSET, SMALL))
        self.assertEqual(board.journals, [])
        return board

    def test_a_part_outside_the_database_works_from_its_sfdp(self):
        board = self.board(self, **{self.id_option: "5A4014"})
        self.assertFalse(board.json("detect")["in_database"])
        write_small(board)
        board.run("erase", "--offset", "64K", "--length", "64K")
        board.expect(patched(patched(board.original, OFFSET, SMALL), 64 * KIB, b"\xff" * 64 * KIB))
        board.refuses(5, "protection table", "protect", "set", "--length", "64K")

    @long_repeat
    def test_a_write_beside_a_protected_sector_erases_round_it(self):
        board = self.board(self)
        board.run("protect", "set", "--length", "4K")
        image = noise(SIZES[board.chip] - 4 * KIB, 2)
        board.run("write", board.file(image), "--offset", "4K")
        board.expect(board.original[: 4 * KIB] + image)


class FailingParts:
    def test_failing_parts_are_named(self):
        cases = [
            (7, "still busy with the 4 KiB erase at 0x000000", {"hang": 1}),
            (7, "still busy with the page program", {"hang": 5}),
            (6, "bit 0 at 0x000010 will not program", {"stuck": "0x10"}),
            (6, "bit 0 at 0x000011 will not erase", {"stuck_low": "0x11"}),
            (4, "MISO is stuck low", {"miso": "low"}),
            (4, "ID keeps changing", {"noise": "0.1"}),
            (4, "unknown part", {self.id_option: "5A4014"}),
        ]
        for code, text, fault in cases:
            with self.subTest(**fault):
                board = self.board(self, "BH25D80A")
                board.refuses(code, text, "write", board.file(b"\xaa\x55" * 2048), **fault)
        self.board(self, "none").refuses(4, "no answer", "detect")

    def test_a_counterfeit_is_named(self):
        for real_kib in varied(16, 256):
            board = self.board(self, contents=b"", real_size=real_kib * KIB)
            board.refuses(6, f"wrap at {real_kib} KiB", "write", board.file(noise((64 if SANITIZED else 1024) * KIB)))
