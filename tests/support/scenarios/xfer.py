"""The xfer command."""

from harness import KIB, patched


class RawTransactions:
    def test_raw_transactions(self):
        board = self.board(self)
        done = board.json("xfer", "9F:3", "06", "20 001000", "05:1", "20ms", "05:1")
        self.assertEqual([each["received"] for each in done["transactions"]], ["CD6014", "", "", "03", "00"])
        board.expect(patched(board.original, 4 * KIB, b"\xff" * 4 * KIB))
        for text, word in {"not hex": "9G", "no opcode": ":3", "64 KiB at most": "03:1M"}.items():
            board.refuses(2, text, "xfer", "06", word)
