"""The xfer command, on the rig."""
import unittest

from harness import RigBoard, main
from scenarios.xfer import RawTransactions


class Xfer(unittest.TestCase, RawTransactions):
    board = RigBoard


main(needs_rig=True)
