"""Status bits, and the locks that hold the protection."""

from scenarios import SMALL


class StatusBits:
    def test_status_bits_are_set_by_name(self):
        board = self.board(self)
        self.assertEqual(board.json("status", "set", "qe=1", "BP1=1")["registers"], {"SR1": 8, "SR2": 2})
        self.assertEqual(board.json("status", "set", "SR1=0x04", "--volatile")["status"], 0x204)
        self.assertEqual(board.json("status", start="power-cycle")["status"], 0x208)
        for words in (["LB2=1"], ["SRP0=1", "SRP1=1"]):
            board.refuses(5, "--permanent", "status", "set", *words)
        board.refuses(5, "--permanent", "protect", "set", "--length", "4K", "--lock", "permanent")
        board.refuses(5, "LB1 can never", "xfer", "06", "01 00 08")
        for text, word in {"no status bit WIP": "WIP=1", "one bit": "QE=2", "NAME=VALUE": "QE"}.items():
            board.refuses(2, text, "status", "set", word)
        self.assertEqual(board.json("status", "set", "LB2=1", "QE=0", "--permanent")["status"], 0x1008)


class Locks:
    def test_locks_hold_the_protection(self):
        board = self.board(self)
        board.run("protect", "set", "--length", "4K", "--lock", "wp")
        board.refuses(5, "WP#", "protect", "clear", wp="low")
        board.run("protect", "set", "--length", "8K", "--lock", "power-cycle")
        board.refuses(5, "cycle the chip's power", "protect", "clear")
        self.assertEqual(board.json("protect", "clear", start="power-cycle")["protected"], [])
        self.board(self, "BH25D80A").refuses(5, "no SRP1", "protect", "clear", "--lock", "power-cycle")

    def test_a_held_protection_names_what_holds_it(self):
        cases = [("WP#", {"wp": "low", "status": "0x9C"}), ("SRP1", {"status": "0x11C"})]
        for text, fault in cases:
            board = self.board(self, **fault)
            board.refuses(5, text, "protect", "clear")
            board.refuses(5, text, "write", board.file(SMALL), "--unprotect")
            board.refuses(5, text, "write", board.file(SMALL))
            board.expect(board.original)
            self.assertEqual(board.journals, [])
        self.board(self, status="0x4000").refuses(5, "by CMP", "erase")
