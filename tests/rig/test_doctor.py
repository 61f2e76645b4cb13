"""The doctor command, on the rig."""
import unittest

from harness import RigBoard, main
from scenarios.doctor import Doctor


class Diagnoses(unittest.TestCase, Doctor):
    board = RigBoard
    quad_wiring = {"io2": 4, "io3": 5}

    def test_the_doctor_on_adapters_and_fpga_boards(self):
        RigBoard(self, open="denied").refuses(3, "udev rule", "doctor")
        board = RigBoard(self, reset=7, done=6)
        board.refuses(4, "--pins reset=D7", "doctor")
        board.refuses(4, "DONE (D6) is high", "doctor", "--pins", "done=D6")
        board.run("doctor", "--pins", "reset=D7,done=D6")


main(needs_rig=True)
