"""Runs a program on a terminal of 80 by 24, and shows what a person would see."""
import contextlib
import fcntl
import os
import pty
import struct
import subprocess
import termios

import pyte


class Terminal:
    def __init__(self, command, env, cwd=None, rows=24):
        self.screen = pyte.Screen(80, rows)
        self.raw = b""
        self.near_end, far_end = pty.openpty()
        fcntl.ioctl(far_end, termios.TIOCSWINSZ, struct.pack("4H", rows, 80, 0, 0))
        streams = {"stdin": subprocess.DEVNULL, "stdout": far_end, "stderr": far_end}
        self.process = subprocess.Popen(command, env={**env, "TERM": "xterm"}, cwd=cwd, **streams)
        os.close(far_end)

    def finish(self):
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with EIO.
            while data := os.read(self.near_end, 65536):
                self.raw += data
        os.close(self.near_end)
        self.code = self.process.wait()
        pyte.ByteStream(self.screen).feed(self.raw)
        return self

    @property
    def lines(self):
        return [line.rstrip() for line in self.screen.display]

    def style_of(self, text):
        row, line = next((row, line) for row, line in enumerate(self.lines) if text in line)
        return self.screen.buffer[row][line.index(text)]
