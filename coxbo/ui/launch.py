"""Serving the app to this machine alone."""

import errno
import os
import runpy
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from coxbo.dataset import Dataset
from coxbo.errors import InputError
from coxbo.samples.catalogue import DEFAULT_SAMPLE, SAMPLES, load_dataset
from coxbo.storage.run_file.loading import load_run
from coxbo.study.run import Run, domain_for

HOST = "127.0.0.1"
OWN_HOSTS = (HOST, "localhost")
SCRIPT = Path(__file__).parent / "script" / "coxbo_app.py"
_USUAL_PORTS = range(8501, 8601)

# A sample's name, a user's events, or a saved run.
Opening = str | Dataset | Run


@dataclass
class Visitor:
    """Someone in a class, who has no claim on the server's disk.

    Attributes:
        notice: To tell her, once.
    """

    notice: str = ""


# What each new tab opens, and whom this process serves if not its own user.
opening: Opening = DEFAULT_SAMPLE
visitor: Visitor | None = None


def launch(source: str | None, *, port: int | None, browser: bool) -> None:
    """Serve the app until interrupted. `source` is a sample, a file of events or a run file."""
    global opening
    with listening_socket(HOST, port) as free:
        port = int(free.getsockname()[1])
    opening = opened(source)
    threading.Thread(target=_announce, args=(port, browser), daemon=True).start()
    serve(port, {})


def serve(port: int, more: Mapping[str, object]) -> None:
    # These outrank the user's own Streamlit settings, which the script's config.toml would not.
    options = {
        "server.address": HOST,
        "server.port": port,
        "server.baseUrlPath": "",
        "server.headless": True,
        "server.allowedHosts": list(OWN_HOSTS),
        "server.enableCORS": True,
        "server.corsAllowedOrigins": f"http://{HOST}",
        "server.enableXsrfProtection": True,
        "server.enableAgentApi": False,
        # Streamlit trusts this name as an origin too.
        "browser.serverAddress": HOST,
        "browser.gatherUsageStats": False,
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
        "global.developmentMode": False,
        **more,
    }
    forbid_lookups()
    # As `python -m streamlit run`, but in this process, which holds what to open.
    sys.argv = ["streamlit", "run", str(SCRIPT)]
    for name, value in options.items():
        sys.argv += (f"--{name}={each}" for each in (value if isinstance(value, list) else [value]))
    runpy.run_module("streamlit", run_name="__main__")


def forbid_lookups() -> None:
    """Streamlit asks the internet for this machine's address whenever another site calls it.

    No setting stops that, short of letting every site in. So this replaces two of its functions,
    and pyproject.toml allows only versions on which a test has shown that it works.
    """
    from streamlit import net_util

    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)


def opened(source: str | None) -> Opening:
    """Files are read now, so that a bad one is refused on the command line."""
    if source is None or source in SAMPLES:
        return source or DEFAULT_SAMPLE
    if Path(source).suffix.lower() == ".coxbo":
        return load_run(Path(source))
    dataset = load_dataset(source, attributes=True)
    domain_for(dataset)
    return dataset


def listening_socket(host: str, wanted: int | None) -> socket.socket:
    if wanted is not None and not 0 < wanted < 65536:
        raise InputError(f"There is no port {wanted}. Give --port a number from 1 to 65535.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            return socket.create_server((host, port), family=family)
        except (OSError, TypeError, UnicodeError) as error:
            if (number := getattr(error, "errno", 0)) not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"{host[:80]} is not an address of this computer. Give --host one that is, or "
                    "0.0.0.0 for all of them."
                ) from None
            why = os.strerror(number).lower()
    raise InputError(
        f"Port {port} cannot be used ({why}). Stop what is using it, or choose another with --port."
    )


def _announce(port: int, browser: bool) -> None:
    while True:
        try:
            socket.create_connection((HOST, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.05)
    url = f"http://{HOST}:{port}"
    print(f"coxbo is running at {url} (Ctrl-C stops it)", flush=True)
    if browser:
        webbrowser.open(url)
