"""Follow a page of the manual as its reader would: with an installed wheel, in an empty folder.

A block with a title, as in ```json title="spec.json", is saved under that name. Each `$` line of a
```console block goes to the shell, and what follows it is the output that the page shows, where a
line of "..." stands for omitted paragraphs. The page's untitled ```python blocks then run as one
script. Other blocks are only for reading.
"""

import compileall
import os
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import venv
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

FENCE = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
OMISSION = re.compile(r"^\.\.\.\n", re.MULTILINE)
PORT = "8000"  # the pages' server. A free port takes its place.
OPTIONAL = ("curl", "node")  # a command for one of these is left out where it is not installed


@dataclass
class Step:
    """A command, the output that the page shows and where, and what it really printed."""

    command: str
    shown: str
    start: int
    status: int
    printed: str

    @property
    def ended_as_shown(self):
        return bool(self.status) == bool(re.search(r"^\W*error\b", self.shown, re.MULTILINE))


def install(folder):
    """Build the wheel, and install it where the checkout is out of reach. Returns the variables."""
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    home = folder / "venv"
    venv.create(home, symlinks=True)
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    pip = [sys.executable, "-m", "pip", "--python", home / "bin" / "python", "install", "--quiet"]
    options = ["--no-deps", "--no-index", "--no-compile"]
    subprocess.run([*pip, *options, *folder.glob("*.whl")], cwd=folder, env=variables, check=True)

    # The dependencies are borrowed. Their folder's own .pth files, one of which leads to the
    # checkout, are not read.
    [packages] = home.glob("lib/*/site-packages")
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "dependencies.pth").write_text("\n".join(borrowed))
    _share_machine_code(packages)
    compileall.compile_dir(packages, quiet=1)  # not left to pip, as the sources' times have changed
    path = f"{home / 'bin'}{os.pathsep}{variables['PATH']}"
    return variables | {"PATH": path, "COLUMNS": "88", "PYTHONUTF8": "1", "no_proxy": "*"}


def _share_machine_code(packages):
    """Spare the wheel what the checkout has compiled. numba goes by the sources' times."""
    for package in ("bandits", "traitlattice"):
        for source in (packages / package).rglob("*.py"):
            if (original := ROOT / source.relative_to(packages)).exists():
                shutil.copystat(original, source)
        for cached in (ROOT / package).rglob("*.nb[ic]"):
            copy = packages / cached.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(cached, copy)


def follow(text, folder, variables):
    """Do what a page says, and return a step for each of its commands."""
    steps, script, port = [], "", _free_port()
    with ExitStack() as servers:
        for block in FENCE.finditer(text):
            language, title, body = block.groups()
            if title:
                (folder / title).write_text(body.replace(f":{PORT}", f":{port}"), encoding="utf-8")
            elif language == "python":
                script += body
            for found in COMMAND.finditer(body) if language == "console" else ():
                command, shown = found.groups()
                program, _, rest = command.partition(" ")
                if program == "cd":
                    folder /= rest
                elif program not in OPTIONAL or shutil.which(program):
                    line = re.sub(rf"(:|--port ){PORT}", rf"\g<1>{port}", command)
                    status, printed = _run(line, folder, variables, servers)
                    printed = printed.replace(f":{port}", f":{PORT}")
                    start = block.start(3) + found.start(2)
                    steps.append(Step(command, shown, start, status, printed))
    if script:
        (folder / "page.py").write_text(script, encoding="utf-8")
        steps.append(Step("python page.py", "", 0, *_run("python page.py", folder, variables)))
    return steps


def _run(line, folder, variables, servers=None):
    """A command's status and standard output, with its standard error if it fails."""
    options = {"shell": True, "cwd": folder, "env": variables, "encoding": "utf-8"}
    if line.endswith("&"):
        server = servers.enter_context(_background(line.removesuffix("&"), options))
        ready = server.stdout.readline()
        return int(not ready), ready
    done = subprocess.run(line, capture_output=True, **options)
    return done.returncode, done.stdout + (done.stderr if done.returncode else "")


@contextmanager
def _background(line, options):
    with subprocess.Popen(f"exec {line}", stdout=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
