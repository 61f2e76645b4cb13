"""The journal and the recover command: what an interruption leaves, and whose a journal is."""
import shutil
import unittest

from harness import KIB, QUAD_PINS, SimBoard, main, noise, patched
from scenarios import PATCH, PATCH_OFFSET, write_patch, write_small
from scenarios.journal import Interruptions


class Interrupted(unittest.TestCase, Interruptions):
    board = SimBoard

    def test_a_kill_leaves_neither_a_volatile_qe_nor_an_address_mode(self):
        for chip, words in (("TH25Q-80HB", ("--io", "quad", *QUAD_PINS)), ("W25Q256FV", ())):
            board = SimBoard(self, chip, contents=b"")
            before = board.json("status")["status"]
            write_patch(board, *words, signal_at=2, signal=9, code=-9)
            self.assertNotEqual(board.json("status")["status"] & ~3, before)
            write_patch(board)
            self.assertEqual(board.json("status")["status"], before)


class Journals(unittest.TestCase):
    def interrupted(self, chip="TH25Q-80HB"):
        board = SimBoard(self, chip)
        write_patch(board, cut=1, code=3)
        return board

    def test_a_clone_with_other_contents_is_left_alone(self):
        board = self.interrupted()
        other = board.file(noise(1024 * KIB, 9), "0.bin").read_bytes()
        self.assertIn("left alone", board.run("protect", "clear").said)
        board.refuses(5, "not a waiting journal", "recover", "--journal", board.journals[0])
        board.expect(other)
        board.run("recover", "--discard", "--journal", board.journals[0])
        self.assertEqual(board.journals, [])

    def test_bytes_written_since_are_not_replaced_unasked(self):
        board = self.interrupted()
        newer = board.file(patched(board.original, 0, noise(2 * KIB, 8)), "0.bin").read_bytes()
        board.refuses(5, "written since", "protect", "clear")
        board.expect(newer)

    def test_another_socket_needs_the_journal_named(self):
        for chip in ("TH25Q-80HB", "FT25H16"):
            board = self.interrupted(chip)
            for name in ("0.bin", "0.bin.state"):
                shutil.copy(board.folder / name, board.folder / name.replace("0", "1"))
            moved = ("-a", f"sim:{chip}:1.bin")
            board.refuses(5, "--journal", "write", board.file(PATCH), "--offset", PATCH_OFFSET, *moved, "--gang")
            board.refuses(5, "another socket", "recover", *moved)
            board.run("recover", "--journal", board.journals[0].name, *moved)
            self.assertEqual((board.folder / "1.bin").read_bytes()[:PATCH_OFFSET], board.original[:PATCH_OFFSET])

    def test_a_blank_unique_id_needs_the_journal_named(self):
        board = self.interrupted()
        board.refuses(5, "unique ID is blank", "recover", without="4B")

    def test_a_folder_that_cannot_be_read_stops_a_write(self):
        board = SimBoard(self)
        board.state.mkdir()
        (board.state / "flashtool").symlink_to("flashtool")
        board.refuses(2, "waiting journals", "erase")
        board.expect(board.original)

    def test_ctrl_c_does_not_split_a_recovery(self):
        board = self.interrupted()
        write_patch(board, signal_at=1, code=130)
        self.assertEqual((board.contents[:PATCH_OFFSET], board.journals), (board.original[:PATCH_OFFSET], []))

    def test_a_refusal_after_a_recovery_is_not_exit_5(self):
        board = self.interrupted()
        board.refuses(8, "--permanent", "status", "set", "LB1=1")

    def test_nothing_is_erased_without_a_journal(self):
        board = SimBoard(self)
        board.state.write_text("a file where the folder should be")
        self.assertIn("XDG_STATE_HOME", write_small(board, code=2).said)
        board.expect(board.original)

    def test_a_damaged_journal_is_never_applied(self):
        board = SimBoard(self)
        write_small(board, code=3, cut=1)
        (journal,) = board.journals
        journal.write_bytes(patched(journal.read_bytes(), 400, b"damage"))
        board.refuses(2, "checksum", "recover")
        board.run("recover", "--discard")
        self.assertEqual(board.journals, [])

    def test_a_journal_stays_with_its_own(self):
        board = SimBoard(self, "FT25H16")
        board.run("write", board.file(noise(100, 2)), "--pins", "cs=D4", cut=1, code=3)
        board.refuses(5, "with chip select D4", "recover")
        board.run("recover", "--pins", "cs=D4")
        self.assertTrue(board.contents[100:] == board.original[100:])


main()
