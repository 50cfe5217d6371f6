"""Takes the manual's screenshots from the simulated school: `python -m docs.screenshots`."""

import tempfile
from pathlib import Path

from tests.live_browser import chromium, visit
from tests.live_server import LiveServer, queue_example, wait_for_end

IMAGES = Path(__file__).parent / "images"
# Name: the page's path, and how many pixels of it are shown.
PAGES = {
    "data": ("/", 1250),
    "train": ("/train", 960),
    "results": ("/results", 860),
    "importance": ("/importance", 1720),
    "network": ("/network", 1040),
    "groups": ("/groups", 1000),
    "influence": ("/influence", 940),
}


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveServer(Path(folder)) as server,
        chromium(server.url) as profile,
    ):
        run = wait_for_end(server.workspace, queue_example(server.workspace, "school"))
        if not run.is_finished:
            raise SystemExit(f"The school did not train: {run.ending}")
        page = profile.new_page()
        page.set_default_timeout(120_000)
        for name, (path, height) in PAGES.items():
            page.set_viewport_size({"width": 1280, "height": height})
            visit(page, f"{path}?project={run.project_id}")
            page.screenshot(path=IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
