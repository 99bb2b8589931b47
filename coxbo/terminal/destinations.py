"""Checking and writing the file that --out names."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from coxbo.errors import InputError
from coxbo.storage import exports
from coxbo.storage.files import check_writable, write_file
from coxbo.study.run import Run
from coxbo.terminal import output

EXPORTS = (".html", *exports.TABLE_SUFFIXES)


def check_run_out(out: Path | None) -> None:
    if out is None:
        return
    check_writable(out)
    if out.suffix.lower() in EXPORTS:
        raise InputError(
            f"--out saves a run file, so name it {out.stem}.coxbo. coxbo export makes a "
            f"{out.suffix} from that."
        )
    if out.suffix.lower() != ".coxbo" and out.exists() and out.stat().st_size:
        raise InputError(f"--out would write over {out}. Choose a name that ends in .coxbo.")


def check_out(out: Path, suffixes: Sequence[str], *inputs: object) -> None:
    """Before any long work, and so that no input is written over."""
    if out.suffix.lower() not in suffixes:
        raise InputError(f"--out must end in one of {', '.join(suffixes)}, but is {out.name}.")
    check_writable(out)
    paths = [Path(each) for each in inputs if isinstance(each, str | Path)]
    if out.exists() and any(each.exists() and out.samefile(each) for each in paths):
        raise InputError(f"--out would write over {out}, which is an input. Choose another name.")


def exported(saved: Run, suffix: str, captions: Mapping[int, str] | None = None) -> bytes:
    if suffix != ".html":
        if warning := exports.export_warning(saved.study.domain, suffix):
            output.note(f"Warning: {warning}")
        return exports.export_bytes(saved, suffix, bom=False)
    from coxbo.figures.page import replay_page

    return replay_page(saved, captions).encode()


def write(path: Path, content: bytes) -> None:
    if notice := write_file(path, content, reproducible=True):
        output.note(notice)
    output.note(f"Wrote {path}")
