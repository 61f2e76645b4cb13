"""Interrupted writes and their recovery, on the rig."""
import unittest

from harness import RigBoard, main
from scenarios.journal import Interruptions


class Journal(unittest.TestCase, Interruptions):
    board = RigBoard


main(needs_rig=True)
