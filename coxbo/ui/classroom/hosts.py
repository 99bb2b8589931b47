"""The names by which visitors may come. A page from another site must not bring one of its own."""

import socket
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import urlsplit

import psutil

from coxbo.errors import InputError
from coxbo.ui.launch import OWN_HOSTS


def allowed_hosts(names: Sequence[str]) -> list[str]:
    """These and the computer's own, without any scheme or port, which Streamlit would not match."""
    if unclear := [name for name in names if not host_in(name)]:
        raise InputError(
            f"'{unclear[0][:80]}' is not a host's name. Give --allow-host one such as "
            "stats.example.edu."
        )
    machine = socket.gethostname()
    short = machine.partition(".")[0]
    own = [machine, short, f"{short}.local", *own_addresses(), *own_addresses(socket.AF_INET6)]
    return list(dict.fromkeys(filter(None, map(host_in, [*names, *own, *OWN_HOSTS]))))


def is_allowed(header: str, hosts: Sequence[str]) -> bool:
    """By Streamlit's rule, in which *.example.edu stands for any name that ends so."""
    host = host_in(header)
    return any(
        each in (host, "*") or (each.startswith("*.") and host.endswith(each[1:])) for each in hosts
    )


def host_in(address: str) -> str:
    """Of NAME, NAME:PORT or http://NAME:PORT/, as a browser sends it. Empty if there is none."""
    text = address.strip().split("//")[-1]
    is_bare_ipv6 = text.count(":") > 1 and "[" not in text
    with suppress(ValueError):
        host = urlsplit(f"//[{text}]" if is_bare_ipv6 else f"//{text}").hostname or ""
        return "" if " " in host else host.rstrip(".").encode("idna").decode()
    return ""


def own_addresses(family: socket.AddressFamily = socket.AF_INET) -> list[str]:
    cards = psutil.net_if_addrs().values()
    found = (each.address for card in cards for each in card if each.family == family)
    return [address for address in found if not address.startswith("127.")]
