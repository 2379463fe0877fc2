#!/usr/bin/env python3
"""walkthrough.py PROGRAM PAGE: runs the page's commands in order, in an empty folder.

Each must succeed. The lines under a `$` command must stand together in its output, and the files
in results/ that the page names must exist afterwards.
"""
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
READERS_FILES = {
    "phone.blkparse": "8,0 0 1 0.0 7 D R 0 + 8 [app]\n",
    "app.fio": "[app]\nrw=randread\nsize=1m\n",
}


def commands_of(page):
    """Gives each command with the output that the page quotes for it."""
    for kind, block in re.findall(r"^```(console|sh)\n(.*?)^```", page, re.M | re.S):
        block = block.replace("\\\n", "")
        prompted = re.split(r"^\$ ", block, flags=re.M)[1:]
        for step in prompted if kind == "console" else block.splitlines():
            command, _, quoted = step.partition("\n")
            yield command, quoted


def faults_of(page, folder):
    commands = list(commands_of(page))
    if not any(quoted for _, quoted in commands):
        yield "the page quotes no output"
    for command, quoted in commands:
        ran = subprocess.run(["sh", "-c", command], cwd=folder, capture_output=True,
                             encoding="utf-8", check=False)
        if ran.returncode:
            yield f"$ {command}\nexits with {ran.returncode}:\n{ran.stderr}"
        elif "\n" + quoted not in "\n" + ran.stdout:
            yield f"$ {command}\nThe page quotes:\n{quoted}\nThe program prints:\n{ran.stdout}"
    for name in re.findall(r"`(results/[^` ]+)`", page):
        if not (folder / name).exists():
            yield f"no command writes {name}"


def main(program, page):
    os.environ["PATH"] = f"{Path(program).resolve().parent}:{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "configs").symlink_to(CONFIGS)
        for name, content in READERS_FILES.items():
            (folder / name).write_text(content, encoding="utf-8")
        faults = list(faults_of(Path(page).read_text(encoding="utf-8"), folder))
    return "\n".join(faults) or 0


sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
