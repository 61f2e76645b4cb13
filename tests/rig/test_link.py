"""Noise, and a clip that lifts, on the rig."""
import unittest

from harness import RigBoard, main
from scenarios.link import BadLink


class Link(unittest.TestCase, BadLink):
    board = RigBoard


main(needs_rig=True)
