"""A page whose request gets no answer, or half of one, says so and recovers."""

from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from tests.live_server import ENDLESS, queue_example, trainer_of


class HalfAnAnswer(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200)
        self.send_header("Content-Length", "1000")
        self.end_headers()
        self.wfile.write(b'{"multi": ')


@pytest.fixture(params=["refused", "cut off"])
def fail(request):
    """Fails a request as a server that stops does."""
    if request.param == "refused":
        yield lambda route: route.abort("connectionrefused")
        return
    with ThreadingHTTPServer(("127.0.0.1", 0), HalfAnAnswer) as mock:
        Thread(target=mock.serve_forever).start()
        yield lambda route: route.continue_(url=f"http://127.0.0.1:{mock.server_port}/")
        mock.shutdown()


def test_a_run_is_followed_again_after_a_poll_fails(page, server, address, fail):
    run = queue_example(server.workspace, "firm", **ENDLESS)
    try:
        trainer_of(server.workspace, run).suspend()
        page.route("**/_dash-update-component?*job=*", fail, times=1)
        page.goto(address("/train", run))
        expect(page.locator(".connection")).to_contain_text("The server could not be reached.")
    finally:
        server.workspace.cancel(run)
    expect(page.locator("#train-status")).to_have_text("This run was cancelled.")
    page.faults.clear()  # the failed poll
