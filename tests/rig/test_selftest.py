"""The selftest command, on the rig."""
import re
import unittest

from harness import RIG, RigBoard, main
from scenarios.selftest import Selftest


class OnTheRig(unittest.TestCase, Selftest):
    board = RigBoard
    quad_wiring = {"io2": 4, "io3": 5}

    def without(self, chip, opcode):
        text = (RIG.parent / f"chips/{chip}.chip").read_text()
        if f"erase_{opcode}" in text:
            return {"0.chip": RigBoard(self).file(re.sub(f"erase_{opcode}.*\n", "", text).encode(), "a.chip")}
        return {"chip.opcodes": re.search("opcodes = (.*)", text)[1].replace(opcode, "")}

    def test_the_selftest_on_other_adapters(self):
        for adapter in ("ft232h", "ft4222h", "spidev"):
            board = RigBoard(self, "TH25Q-40UA", adapter=adapter, **self.quad_wiring)
            board.run("doctor", "--pins", "io2=D4,io3=D5")
            board.run("selftest", "--destructive", "--pins", "io2=D4,io3=D5")
            board.expect(board.original)


main(needs_rig=True)
