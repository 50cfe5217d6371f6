"""Sets NeRF+ up in `.venv` beside this file, and runs it. It needs nothing but Python.

python run.py [--port 8050 ...]    start the dashboard; options go to `nerfplus serve`
python run.py test [-k NAME ...]   run the tests, browser tests included; options go to pytest
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
OLDEST_PYTHON = (3, 11)
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def succeeds(*command: str) -> bool:
    try:
        return subprocess.call(command, cwd=ROOT) == 0
    except OSError:
        return False


def set_up(pins: str) -> None:
    """Install the pinned packages and NeRF+, unless that was done for the same pins and folder."""
    sources = [ROOT / "pyproject.toml", ROOT / pins]
    wanted = hashlib.sha256(b"".join([bytes(ROOT), *map(Path.read_bytes, sources)])).hexdigest()
    stamp = VENV / f"{pins}.installed"
    if stamp.exists() and stamp.read_text() == wanted and succeeds(PYTHON, "-c", ""):
        return
    print(f"Setting up in {VENV}. This takes a few minutes the first time.", flush=True)
    is_whole = shutil.which("pip", path=PROGRAMS) and succeeds(PYTHON, "-c", "")
    if not (is_whole or succeeds(sys.executable, "-m", "venv", "--clear", str(VENV))):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv.")
    install = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if not succeeds(*install, "--requirement", pins, "--editable", "."):
        sys.exit("The packages could not be installed; the cause is above. Are you online?")
    stamp.write_text(wanted)


def get_a_browser() -> None:
    if os.environ.get("CHROMIUM") or any(map(shutil.which, BROWSERS)):
        return
    print("Installing Chromium for the browser tests.", flush=True)
    playwright = [PYTHON, "-m", "playwright", "install", "chromium"]
    if shutil.which("apt-get") and os.geteuid() == 0:
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        apt = ("apt-get", "install", "-qq", "--no-install-recommends")
        packages = ("chromium", "fonts-liberation", "libatomic1")  # the last for Playwright
        if succeeds("apt-get", "update", "-qq") and succeeds(*apt, *packages):
            return
        playwright.append("--with-deps")
    if not succeeds(*playwright):
        sys.exit("No browser could be installed. Set CHROMIUM to the path of Chromium or Chrome.")


def hand_over(*command: str) -> None:
    """Become `command`, so that a signal to stop reaches it."""
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows gives Ctrl+C to both processes
    sys.exit(subprocess.call(command))


def main(arguments: "list[str]") -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"NeRF+ needs Python 3.11 or newer. This is Python {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        set_up("requirements-dev.txt")
        get_a_browser()
        os.chdir(ROOT)
        # In the order of the folders, so that no long browser test is left to run alone at the end.
        side_by_side = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")
        hand_over(PYTHON, "-m", "pytest", *side_by_side, *arguments[1:])
    else:
        set_up("requirements.txt")
        hand_over(str(PROGRAMS / "nerfplus"), "serve", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
