"""What differs on Windows and macOS, as far as it can be brought about on any system."""

import io
import mimetypes
import socket
import subprocess
import sys

import psutil
import pytest
from flask import send_file
from waitress.server import BaseWSGIServer

from nerfplus_core.cli._terminal import fit_to_encoding
from nerfplus_core.errors import InputError
from nerfplus_core.server.application import create_server
from nerfplus_core.server.listen import listen
from nerfplus_core.workspace.config import Config
from nerfplus_core.workspace.runner import Slot
from nerfplus_core.workspace.workspace import Workspace


@pytest.mark.parametrize(
    ("encoding", "printed"),
    [
        ("cp1252", "R² -0.12 ± 0.03, p <= 0.05, “Zoë” \\u674e"),
        ("ascii", 'R2 -0.12 +/- 0.03, p <= 0.05, "Zo\\xeb" \\u674e'),
        ("utf-8", "R² −0.12 ± 0.03, p ≤ 0.05, “Zoë” 李"),
    ],
)
def test_signs_that_the_output_lacks_are_printed_plainly(encoding, printed):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    fit_to_encoding(stream)
    stream.write("R² −0.12 ± 0.03, p ≤ 0.05, “Zoë” 李")
    assert stream.buffer.getvalue().decode(encoding) == printed


def test_scripts_are_served_as_scripts_whatever_the_system_calls_them(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    server = create_server(Workspace(Config(data_dir=tmp_path)), list)
    with server.test_request_context():
        assert send_file(io.BytesIO(), download_name="a.js").mimetype == "text/javascript"
    assert mimetypes.types_map[".js"] == "text/javascript"  # where Dash looks for its own


def test_a_port_in_use_is_noticed_where_the_server_could_take_it_too(tmp_path, monkeypatch):
    monkeypatch.setattr(BaseWSGIServer, "__init__", lambda *_, **__: pytest.fail("It listened."))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        workspace = Workspace(Config(data_dir=tmp_path, port=taken.getsockname()[1]))
        with pytest.raises(InputError, match="choose another --port"):
            listen(print, workspace, print)


def test_the_trainer_is_out_of_reach_of_ctrl_c_and_limits_accelerate(tmp_path, monkeypatch):
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    monkeypatch.setattr(psutil, "Popen", lambda command, **options: options)
    options = Slot(Workspace(Config(data_dir=tmp_path)))._start_trainer()
    assert options["env"]["VECLIB_MAXIMUM_THREADS"] == "1"
    if sys.platform == "win32":
        assert options["creationflags"] & subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        assert options["start_new_session"]


def test_the_command_can_limit_accelerate_before_numpy_loads():
    script = "import sys, nerfplus_core.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
