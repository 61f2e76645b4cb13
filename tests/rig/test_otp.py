"""The otp commands, on the rig."""
import unittest

from harness import RigBoard, main
from scenarios.otp import Otp


class OtpRegisters(unittest.TestCase, Otp):
    board = RigBoard


main(needs_rig=True)
