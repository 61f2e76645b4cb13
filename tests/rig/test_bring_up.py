"""Board bring-up on the rig."""
import re
import unittest

import bring_up
from harness import RIG, RigBoard, main


class OnTheRig(unittest.TestCase, bring_up.BringUp):
    board = RigBoard
    quad_wiring = {"io2": 4, "io3": 5}
    still_erasing = {"start": "busy"}  # The rig finishes its work between two commands.

    def without(self, chip, opcode):
        text = (RIG.parent / f"chips/{chip}.chip").read_text()
        if f"erase_{opcode}" in text:
            return {"0.chip": self.board(self).file(re.sub(f"erase_{opcode}.*\n", "", text).encode(), "a.chip")}
        return {"chip.opcodes": re.search("opcodes = (.*)", text)[1].replace(opcode, "")}

    def test_the_doctor_on_adapters_and_fpga_boards(self):
        self.board(self, open="denied").refuses(3, "udev rule", "doctor")
        board = self.board(self, reset=7, done=6)
        board.refuses(4, "--pins reset=D7", "doctor")
        board.refuses(4, "DONE (D6) is high", "doctor", "--pins", "done=D6")
        board.run("doctor", "--pins", "reset=D7,done=D6")

    def test_the_selftest_on_other_adapters(self):
        for adapter in ("ft232h", "ft4222h", "spidev"):
            board = self.board(self, "TH25Q-40UA", adapter=adapter, **self.quad_wiring)
            board.run("doctor", "--pins", "io2=D4,io3=D5")
            board.run("selftest", "--destructive", "--pins", "io2=D4,io3=D5")
            board.expect(board.original)


main(needs_rig=True)
