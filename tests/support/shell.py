"""A simulated board whose commands are lines of bash, for redirections and pipes."""

from harness import FLASHTOOL, SimBoard

CHIP = "TH25Q-40UA"


class Shell(SimBoard):
    """Runs one line of bash, in which `flashtool` is the built program."""

    def __init__(self, test):
        super().__init__(test, CHIP)

    def command(self, words, options, env):
        super().command(words, options, env)
        return ["bash", "-o", "pipefail", "-c", f'flashtool() {{ "$0" "$@"; }}; {words[0]}', FLASHTOOL]

    def read(self, name):
        return (self.folder / name).read_bytes()
