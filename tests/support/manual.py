"""The manual's links, and its examples.

A `console` block is run line by line, in a folder of sample files, with flashtool on the USB emulator. Comments
prepare for it: `<!-- bench: chip=NAME KEY=VALUE -->` sets the emulator up anew, and `<!-- file: NAME -->` or
`<!-- append: NAME -->` saves the block that follows.
"""
import html
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import FLASHTOOL, KIB, ROOT, emulator_environment, noise, patched
from ice40 import bitstream
from terminal import Terminal

PYTHON_PACKAGES = Path(FLASHTOOL).parent / "python"
PROGRESS = re.compile(r"^(\S+: )?(read|compare|erase|program|verify) +\d+% of .*\n", re.M)
BLOCKS = re.compile(r"<!-- bench:(.*?)-->|(?:<!-- (file|append): (\S+) -->\n)?```(\w*)\n(.*?)```", re.S)
TERMINAL_EXAMPLE = "flashtool write firmware.bin"


def pages(folder=ROOT):
    return [folder / "README.md", *sorted(folder.glob("docs/*.md")), *sorted(folder.glob("man/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(folder):
    dead = []
    for page in pages(folder):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = (page.parent / path if path else page).resolve()
            if not (target.is_file() and target.is_relative_to(folder.resolve())):
                dead.append((page.name, path))
            elif anchor and anchor not in anchors(target):
                dead.append((page.name, f"{path}#{anchor}"))
    return dead


def without_chance(text):
    """Leaves out what differs from run to run: times, rates, unique IDs, and so where lines break."""
    text = re.sub(r"[\d.]+ (s|ms|us|[KM]iB/s|bytes/s)\b|\d{4}-\d\d-\d\dT[\d:.]+Z|\b[0-9A-F]{16}\b", "", text)
    return re.findall(r"[^\s<]+", text)


class ExampleFolder:
    def __init__(self, folder):
        self.folder = folder
        firmware, old = noise(256 * KIB, 2), noise(512 * KIB, 3)
        samples = {
            "firmware.bin": firmware,
            "config.bin": noise(4 * KIB, 4),
            "key.bin": noise(16, 5),
            "top.bin": bitstream(),
            "bios.rom": patched(old.ljust(16384 * KIB, b"\xff"), 0, firmware),
            "app.hex": b":0200000490006A\n:0401000001020304F1\n:02200000AA55DF\n:00000001FF\n",
        }
        for name, data in samples.items():
            (folder / name).write_bytes(data)
        self.old = old
        (folder / "bin").mkdir()
        (folder / "bin/python3").symlink_to(sys.executable)
        self.env = {**os.environ, "PATH": f"{folder}/bin:/usr/bin:/bin", "PYTHONPATH": str(PYTHON_PACKAGES)}
        self.env.update(XDG_STATE_HOME=str(folder), XDG_CONFIG_HOME=str(folder))
        self.env.pop("FLASHTOOL_ADAPTER", None)
        self.set_up("")

    def set_up(self, settings):
        words = settings.split()
        options = dict(word.split("=", 1) for word in words if word != "blank")
        (self.folder / "0.bin").write_bytes(b"" if "blank" in words else self.old)
        (self.folder / "0.bin.state").unlink(missing_ok=True)
        variables = emulator_environment(self.folder, options.pop("chip", "W25Q128JV"), **options)
        command = shlex.join(["env", *(f"{name}={value}" for name, value in variables.items()), FLASHTOOL])
        (self.folder / "bin/flashtool").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (self.folder / "bin/flashtool").chmod(0o755)

    def run(self, line):
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run(line, shell=True, cwd=self.folder, env=self.env, text=True, **streams)
        assert done.returncode in range(9), f"{line} ended with {done.returncode}:\n{done.stdout}"
        return PROGRESS.sub("", done.stdout)

    def block(self, match):
        bench, saving, name, language, text = match.groups()
        if bench is not None:
            self.set_up(bench)
        elif saving:
            with open(self.folder / name, "a" if saving == "append" else "w") as file:
                file.write(text)
        elif language == "console":
            lines = re.findall(r"^\$ (.*)", text, re.M)
            return "```console\n" + "".join(f"$ {line}\n{self.run(line)}" for line in lines) + "```"
        return match[0]


def with_fresh_output(page):
    with tempfile.TemporaryDirectory() as name:
        return BLOCKS.sub(ExampleFolder(Path(name)).block, page.read_text())


def terminal_picture():
    with tempfile.TemporaryDirectory() as name:
        example = ExampleFolder(Path(name))
        lines = Terminal(["sh", "-c", TERMINAL_EXAMPLE], cwd=name, env=example.env).finish().lines
    rows = [("$ " + TERMINAL_EXAMPLE, ' fill="#8fd18f"')] + [(line, "") for line in lines if line]
    size = f'width="660" height="{18 * len(rows) + 20}"'
    font = 'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13" fill="#ddd"'
    texts = "".join(
        f'<text x="14" y="{24 + 18 * n}" xml:space="preserve"{fill}>{html.escape(line)}</text>\n'
        for n, (line, fill) in enumerate(rows)
    )
    background = f'<rect {size} rx="6" fill="#1c1f24"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>\n{background}\n{texts}</svg>\n'
