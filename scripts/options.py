"""Writes docs/reference/options.md from the declarations. Run it after changing an option."""

import inspect
from pathlib import Path

from coxbo.options import options_of
from coxbo.questions.registry import QUESTIONS
from coxbo.selection import Extent, Reading

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "options.md"
_OPENING = """# Options

Every command that takes a `SOURCE` has the options of [reading](reading.md), and all but
`inspect` those of the [domain](regions.md). A question's own options are also the keywords of its
function, with `_` for `-`. [Commands](commands.md#options) lists those of a search.
`scripts/options.py` writes this page.
"""


def reference() -> str:
    sections = [("Reading", "", Reading), ("Domain", "", Extent)]
    sections += [(each.name.title(), f"{inspect.getdoc(each)}\n\n", each) for each in QUESTIONS]
    text = _OPENING
    for title, about, owner in sections:
        text += f"\n## {title}\n\n{about}| option | in the app | meaning |\n|---|---|---|\n"
        for name, each in options_of(owner).items():
            flag, meaning = f"`{each.flag(name)} {each.metavar}".strip() + "`", each.meaning
            if each.metavar is None:
                flag = f"`{name}`, in the library"
            if each.default is not None and each.kind is not bool:
                meaning += f" Default: {' and '.join(each.default) if each.many else each.default}."
            label = each.label.format(unit="day")
            text += f"| {flag} | {label} | {meaning}{' Repeatable.' * each.many} |\n"
    return text


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
