"""A teacher's captions for a replay page, from plain text."""

import re
from pathlib import Path

from coxbo.errors import InputError

_MOST_CHARACTERS = 100_000
_OPENING = re.compile(
    r"(?P<indent>\s*)(?P<word>step\s*)?(?P<step>[0-9]{1,9})"
    r"\s*(?P<mark>:(?![0-9])|[.)](?![0-9])|[-–—](?=\s+[^0-9\s]))(?P<said>.*)",
    re.IGNORECASE,
)


def parse_captions(text: str, steps: int) -> dict[int, str]:
    """By step. A line that begins "4:", "4.", "4)" or "4 -" opens a caption, and others go on.

    Text before the first such line belongs to step 0, on which the page opens.
    """
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"The captions are over {_MOST_CHARACTERS:,} characters. Shorten them.")
    lines: dict[int, list[str]] = {}
    step = items = 0
    for number, line in enumerate(text.splitlines(), 1):
        opening = _OPENING.fullmatch(line)
        if opening and _is_item(opening, step, items):
            items += 1
        elif opening:
            step, line, items = int(opening["step"]), opening["said"], 0
            if step > steps:
                raise InputError(
                    f"Line {number} of the captions is for step {step}, but the run ends at step "
                    f"{steps}. Change the number, or take more steps."
                    + " If it is no step's number, indent the line."
                    * (opening["mark"] != ":")
                )
        lines.setdefault(step, []).append(line.strip())
    return {step: said for step, each in lines.items() if (said := "\n".join(each).strip())}


def _is_item(opening: re.Match[str], step: int, items: int) -> bool:
    """Of a list within a caption, which is indented or counts up from 1."""
    if opening["word"] or opening["mark"] == ":":
        return False
    return bool(opening["indent"]) or (step > 0 and int(opening["step"]) == items + 1)


def read_captions(path: Path, steps: int) -> dict[int, str]:
    try:
        with path.open(encoding="utf-8-sig") as file:
            return parse_captions(file.read(_MOST_CHARACTERS + 1), steps)
    except OSError as error:
        raise InputError(f"Could not read {path}: {error.strerror}. Check the name.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not plain text. Save it as text, in UTF-8.") from None
