"""Lines of JSON in a written file, which other programs ignore. doc/saving.rst describes them."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from typing import Any


class Note:
    def __init__(self, kind: str, subject: str) -> None:
        self._heading, self._subject = f"sage_lbisim {kind} 1: ", subject

    def written(self, content: Mapping[str, object]) -> str:
        """Return the note, which is safe as it stands in XML and on one line of a comment."""
        return self._heading + re.sub(r"[<>&]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(content))

    def copied(self, text: str) -> str:
        """Return the note that a text has, or nothing."""
        content = self.read(text, lambda _: True)
        return self.written(content) if content else ""

    def read(self, text: str, is_whole: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
        """Return what the note in a text holds, which is nothing if there is none."""
        match = re.search(re.escape(self._heading) + r"(\{[^<\n]*\})", text) if self._heading in text else None
        if match is None:
            return {}
        try:
            # A program that saves the document again may write each quotation mark as an entity.
            content = json.loads(match[1].replace("&quot;", '"').replace("&apos;", "'"))
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or not is_whole(content):
            line = text.count("\n", 0, match.start()) + 1
            raise ValueError(f"line {line}: the note of {self._subject} is damaged")
        return content
