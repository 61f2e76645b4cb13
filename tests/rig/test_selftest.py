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


main(needs_rig=True)
