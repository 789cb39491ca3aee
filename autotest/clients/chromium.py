"""How the tests start Chromium."""

import os

FLAGS = [
    "--headless", "--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--no-first-run",
    # The page needs nothing from outside this machine, and the browser is to ask for nothing.
    "--disable-quic", "--disable-background-networking", "--disable-component-update",
    "--disable-sync", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # Chromium will not start as root with its sandbox.
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]
