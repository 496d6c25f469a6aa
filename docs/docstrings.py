"""Prepares the docstrings for the site's API reference. They are written as plain text, for `help()`."""

import re

from griffe import Extension, Object


class PlainText(Extension):
    """Fences the examples, keeps the lines of inputs and outputs apart, and escapes what Markdown would interpret."""

    def on_instance(self, *, obj: Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = "\n\n".join(map(_markdown, obj.docstring.value.split("\n\n")))


def _markdown(paragraph: str) -> str:
    if paragraph.startswith(">>>"):
        return f"```pycon\n{paragraph}\n```"
    escaped = re.sub(r"(`[^`]*`)|([][*_])", lambda found: found[1] or f"\\{found[2]}", paragraph)
    return escaped.replace("\nOutput:", "\n\nOutput:")
