"""Following the manual's pages as a reader would."""

import contextlib
import re
import socket
import subprocess
import time
from pathlib import Path

TOP = Path(__file__).absolute().parents[2]


def blocks(page):
    """Each fenced block's language and text, and the file to save it as, if the page names one."""
    pattern = r"(?:ave this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```"
    text = (TOP / "docs" / page).read_text()
    return [(language, body, name) for name, language, body in re.findall(pattern, text, re.DOTALL)]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(port):
    for _ in range(200):
        with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.05)
    raise TimeoutError(f"nothing listens on port {port}")


@contextlib.contextmanager
def first_map(folder, with_npm):
    """Does every step of the tutorial, and gives its server's URL and what the commands printed."""
    port = free_port()
    printed = ""
    with contextlib.ExitStack() as stack:
        for _, body, name in blocks("first-map.md"):
            body = body.replace(":8080", f":{port}")
            if name:
                (folder / name).write_text(body)
            elif body.startswith("nginx"):
                server = stack.enter_context(
                    subprocess.Popen(f"PATH=$PATH:/usr/sbin; exec {body}", shell=True, cwd=folder))
                stack.callback(server.terminate)
                wait_for(port)
            elif with_npm or not body.startswith("npm"):
                printed += subprocess.check_output(["sh", "-ec", body], cwd=folder, text=True)
        yield f"http://127.0.0.1:{port}", printed
