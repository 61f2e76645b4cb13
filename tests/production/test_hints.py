"""A job's hints name its keys, and the options of `run` where it has none."""
import hashlib
import json
import re
import shlex
import unittest

from harness import SimBoard, main

HEX = b":0200000490006A\n:02100000AA55EF\n:00000001FF\n"


def job(board, image="", adapter=""):
    board.file(HEX, "app.hex")
    table = f'[[image]]\nfile = "app.hex"\nsha256 = "{hashlib.sha256(HEX).hexdigest()}"\n{image}'
    return board.file(f'version = 1\nparts = "any"\n[adapter]\n{adapter}\n{table}'.encode(), "job.toml")


class Hints(unittest.TestCase):
    def test_a_mistake_in_an_image_names_its_key(self):
        board = SimBoard(self)
        board.refuses(2, "job.toml:6: `skip` is for exactly one file", "run", job(board, "skip = 1"))
        board.refuses(2, "add `base = 0x90000000`", "run", job(board))

    def test_a_failed_unit_has_the_same_hint_on_the_screen_in_json_and_in_the_log(self):
        board = SimBoard(self)
        sockets = 'adapter = ["sim:TH25Q-80HB:0.bin", "sim:TH25Q-80HB:1.bin"]\nchip = "W25Q128JV"'
        words, hint = ("run", job(board, "base = 0x90000000", sockets), "--gang"), "leave out `chip` in [adapter]"
        self.assertEqual(board.run(*words, code=4).stdout.decode().count(hint), 2)
        logged = [json.loads(line) for line in (board.folder / "production.jsonl").read_text().splitlines()]
        units = board.json(*words, code=4)["units"] + logged
        self.assertEqual([unit["error"]["hint"] for unit in units], ["check the board, or " + hint] * 4)

    def test_a_suggested_command_reaches_the_socket_that_failed(self):
        board = SimBoard(self)
        board.run("protect", "set", "--offset", "0")
        sockets = 'adapter = ["sim:TH25Q-80HB:1.bin", "sim:TH25Q-80HB:0.bin"]'
        words = ("run", job(board, "base = 0x90000000", sockets), "--gang")
        hint = board.json(*words, code=8)["units"][1]["error"]["hint"]
        self.assertIn("add `unprotect = true` at the top of the job", hint)
        (command,) = re.findall(r"`flashtool (protect clear --adapter .*)`", hint)
        board.run(*shlex.split(command))
        board.run(*words)

    def test_an_option_that_overrides_the_job_is_named_in_place_of_the_key(self):
        board = SimBoard(self)
        board.refuses(4, "leave out --chip", "run", job(board, "base = 0x90000000"), "--chip", "W25Q128JV")


main()
