"""A teacher's captions for a replay page, from plain text."""

import re
from pathlib import Path

from coxbo.errors import InputError

_MOST_CHARACTERS = 100_000
_OPENING = re.compile(r"\s*(?:step\s*)?([0-9]{1,9})\s*:(?![0-9])(.*)", re.IGNORECASE)


def parse_captions(text: str, steps: int) -> dict[int, str]:
    """By step. A line such as "4: Why here?" opens a caption, and other lines go on with it.

    Text before the first such line belongs to step 0, on which the page opens.
    """
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"The captions are over {_MOST_CHARACTERS:,} characters. Shorten them.")
    lines: dict[int, list[str]] = {}
    step = 0
    for number, line in enumerate(text.splitlines(), 1):
        if opening := _OPENING.fullmatch(line):
            step, line = int(opening[1]), opening[2]
            if step > steps:
                raise InputError(
                    f"Line {number} of the captions is for step {step}, but the run ends at step "
                    f"{steps}. Change the number, or take more steps."
                )
        lines.setdefault(step, []).append(line.strip())
    return {step: said for step, each in lines.items() if (said := "\n".join(each).strip())}


def read_captions(path: Path, steps: int) -> dict[int, str]:
    try:
        with path.open(encoding="utf-8-sig") as file:
            return parse_captions(file.read(_MOST_CHARACTERS + 1), steps)
    except OSError as error:
        raise InputError(f"Could not read {path}: {error.strerror}. Check the name.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not plain text. Save it as text, in UTF-8.") from None
