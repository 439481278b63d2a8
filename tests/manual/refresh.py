"""Replace the output that pages show with what their commands print now.

    python -m tests.manual.refresh [PAGE ...]

Where a page omits some paragraphs, each one that it shows gives way to the real one most like it.
"""

import re
import sys
import tempfile
from difflib import SequenceMatcher
from pathlib import Path

from tests.manual.reader import OMISSION, PAGES, follow, install


def refreshed(text, steps):
    for step in reversed(steps):
        if step.shown:
            end = step.start + len(step.shown)
            text = text[: step.start] + renewed(step.shown, step.printed) + text[end:]
    return text


def renewed(shown, printed):
    printed = "\n".join(line.rstrip() for line in printed.splitlines())
    if not OMISSION.search(shown):
        return printed + "\n"
    real = printed.split("\n\n")
    parts = [
        "\n\n".join(most_like(old, real) for old in part.split("\n\n")) + "\n" if part else ""
        for part in OMISSION.split(shown)
    ]
    return "...\n".join(parts)


def most_like(old, paragraphs):
    def words(text):
        return re.findall("[A-Za-z]+", text)

    return max(paragraphs, key=lambda new: SequenceMatcher(None, words(old), words(new)).ratio())


def main(pages):
    with tempfile.TemporaryDirectory() as scratch:
        variables = install(Path(scratch))
        for page in pages:
            text = page.read_text(encoding="utf-8")
            steps = follow(text, Path(tempfile.mkdtemp(dir=scratch)), variables)
            for step in steps:
                if not step.ended_as_shown:
                    sys.exit(f"{page}: $ {step.command}\nexits with {step.status}:\n{step.printed}")
            if (new := refreshed(text, steps)) != text:
                page.write_text(new, encoding="utf-8")
                print(f"Refreshed {page}")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or PAGES)
