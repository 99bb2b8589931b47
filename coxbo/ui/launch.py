"""Serving the app to this machine alone."""

import os
import socket
import threading
import time
import webbrowser
from pathlib import Path

from coxbo.dataset import Dataset
from coxbo.errors import InputError
from coxbo.samples.catalogue import DEFAULT_SAMPLE, SAMPLES, load_dataset
from coxbo.storage.loading import load_run
from coxbo.study.run import Run, domain_for

HOST = "127.0.0.1"
SCRIPT = Path(__file__).parent / "script" / "coxbo_app.py"
_USUAL_PORTS = range(8501, 8601)

# What each new tab opens: a sample's name, a user's events, or a saved run.
opening: str | Dataset | Run = DEFAULT_SAMPLE


def launch(source: str | None, *, port: int | None, browser: bool) -> None:
    """Serve the app until interrupted. `source` is a sample, a file of events or a run file."""
    global opening
    port = _free_port(port)
    opening = _opened(source)

    from streamlit import config
    from streamlit.web import bootstrap

    # These outrank the user's own Streamlit settings, which the script's config.toml would not.
    options = {
        "server_address": HOST,
        "server_port": port,
        "server_baseUrlPath": "",
        "server_headless": True,
        "browser_gatherUsageStats": False,
        "logger_hideWelcomeMessage": True,
        "logger_level": "warning",
        "global_developmentMode": False,
    }
    forbid_lookups()
    config._main_script_path = str(SCRIPT)
    bootstrap.load_config_options(options)
    threading.Thread(target=_announce, args=(port, browser), daemon=True).start()
    bootstrap.run(str(SCRIPT), False, [], options)


def forbid_lookups() -> None:
    """Streamlit asks the internet for this machine's address whenever another site calls it."""
    from streamlit import net_util

    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)


def _opened(source: str | None) -> str | Dataset | Run:
    """Files are read now, so that a bad one is refused on the command line."""
    if source is None or source in SAMPLES:
        return source or DEFAULT_SAMPLE
    if Path(source).suffix.lower() == ".coxbo":
        return load_run(Path(source))
    dataset = load_dataset(source)
    domain_for(dataset)
    return dataset


def _free_port(wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 65536:
        raise InputError(f"There is no port {wanted}. Give --port a number from 1 to 65535.")
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((HOST, port)).close()
        except OSError as error:
            why = os.strerror(error.errno or 0).lower()
        else:
            return port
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
