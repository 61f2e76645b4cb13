"""The selftest command."""
import unittest

from harness import SimBoard, main
from scenarios.selftest import Selftest


class OnTheSimulator(unittest.TestCase, Selftest):
    board = SimBoard
    quad_wiring = {}

    def without(self, _, opcode):
        return {"without": opcode}


main()
