# For `uv run run.py`, which fetches such a Python. Intel Macs have no numba for a newer one.
# /// script
# requires-python = ">=3.11,<3.14"
# ///
"""Sets NeRF+ up in `.venv` beside this file, and runs it. It needs nothing but Python.

python run.py [--port 8050 ...]    start the dashboard; options go to `nerfplus serve`
python run.py test [-k NAME ...]   run the tests, browser tests included; options go to pytest
"""

import hashlib
import os
import platform
import re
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
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# Nothing is compiled. The one package without a wheel is plain Python.
NO_COMPILER = ("--only-binary", ":all:", "--no-binary", "dash-cytoscape")
# What pip says, and what it means. Offline, it also says that it found no version: so the order.
CAUSES = {
    r"ensurepip is not": "Python cannot make environments. On Debian or Ubuntu: python3-venv.",
    r"No space left|not enough space|quota exceeded": "The disk is full. NeRF+ needs about 1.5 GB.",
    r"Long Path|WinError 206": "A path is too long for Windows. Move this folder to C:\\nerfplus.",
    r"CERTIFICATE_VERIFY_FAILED": "The package server's certificate is not trusted. If your "
    "institution inspects connections, set PIP_CERT to its certificate file.",
    r"ProxyError|ConnectionError|ConnectTimeout|connection broken|[Ff]ailed to (connect|resolve)|"
    r"timed out": "The package server could not be reached. Check the connection, or HTTPS_PROXY.",
    r"Permission denied|Access is denied|Read-only file": "This folder cannot be written to, or "
    "NeRF+ is still running from it. Stop it, or copy the folder to one of your own.",
    r"No matching distribution found for (\S+)": "No ready-made {0} was found for Python {python} "
    "on {system}. NeRF+ installs on 64-bit Windows, macOS and Linux with Python 3.11 to 3.14 "
    "(Intel Macs: to 3.13). `uv run run.py` fetches one that fits: see the README.",
}


def succeeds(*command: str) -> bool:
    try:
        return subprocess.call(command, cwd=ROOT) == 0
    except OSError:
        return False


def installed_with_uv(packages: "tuple[str, ...]") -> bool:
    """Much quicker than pip, but it knows nothing of pip's mirrors and certificates."""
    uv = os.environ.get("UV") or shutil.which("uv")
    if not uv:
        return False
    create = (uv, "venv", "--quiet", "--clear", "--python", sys.executable, str(VENV))
    install = (uv, "pip", "install", "--quiet", "--python", PYTHON, *packages)
    return (succeeds(PYTHON, "-c", "") or succeeds(*create)) and succeeds(*install)


def install_with_pip(packages: "tuple[str, ...]") -> None:
    if not (shutil.which("pip", path=PROGRAMS) and succeeds(PYTHON, "-c", "")):
        attempt(sys.executable, "-m", "venv", "--clear", str(VENV))
    attempt(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *packages)


def attempt(*command: str) -> None:
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = done.stdout + done.stderr
        sys.exit(f"{said}\nNeRF+ could not be set up. {cause_of(said)}")


def cause_of(said: str) -> str:
    system = f"{platform.system()} ({platform.machine()}, {sys.maxsize.bit_length() + 1}-bit)"
    for sign, cause in CAUSES.items():
        found = re.search(sign, said)
        if found:
            return cause.format(*found.groups(), python=platform.python_version(), system=system)
    return "The cause is in the lines above."


def set_up(pins: str) -> None:
    """Install the pinned packages and NeRF+, unless that was done for the same pins and folder."""
    sources = [ROOT / "pyproject.toml", ROOT / pins]
    wanted = hashlib.sha256(b"".join([bytes(ROOT), *map(Path.read_bytes, sources)])).hexdigest()
    stamp = VENV / f"{pins}.installed"
    if stamp.exists() and stamp.read_text() == wanted and succeeds(PYTHON, "-c", ""):
        return
    print(f"Setting up in {VENV}. This takes a few minutes the first time.", flush=True)
    packages = (*NO_COMPILER, "--requirement", pins, "--editable", ".")
    if not installed_with_uv(packages):
        install_with_pip(packages)
    stamp.write_text(wanted)


def get_a_browser() -> None:
    if os.environ.get("CHROMIUM") or any(map(shutil.which, BROWSERS)):
        return
    print("Installing Chromium for the browser tests.", flush=True)
    playwright = [PYTHON, "-m", "playwright", "install", "chromium"]
    if shutil.which("apt-get") and os.geteuid() == 0:
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        apt = ("apt-get", "install", "-qq", "--no-install-recommends")
        packages = (BROWSERS[0], "fonts-liberation", "libatomic1")  # the last for Playwright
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
        sys.exit(
            f"NeRF+ needs Python 3.11 or newer. This is Python {platform.python_version()}. "
            "`uv run run.py` fetches one that fits: see the README."
        )
    if arguments[:1] == ["test"]:
        set_up("requirements-dev.txt")
        get_a_browser()
        os.chdir(ROOT)
        # Without stored bytecode, each of the tests' many processes takes seconds more to start.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        # In the order of the folders, so that no long browser test is left to run alone at the end.
        side_by_side = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")
        hand_over(PYTHON, "-m", "pytest", *side_by_side, *arguments[1:])
    else:
        set_up("requirements.txt")
        hand_over(str(PROGRAMS / "nerfplus"), "serve", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
