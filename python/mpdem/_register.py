"""`function.json`: which functions a folder's records belong to, and their outputs.

A function may change what it refers to, as with a counter or a work array, and still be
the same function. So its parts are compared before and after it runs. A counter or a log
is ignored from then on. Any other part must be as the function once found it or left it.
"""

import json
import os
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from . import _fingerprint
from ._errors import StudyError
from ._outputs import Layout, Output

FILE = "function.json"
FORMAT = 1


@dataclass
class Entry:
    #: The user's word for this state of the function, in place of its parts.
    version: str | None
    #: The digests of its parts when it was first run.
    parts: dict[str, str]
    outputs: list[dict[str, Any]] = field(default_factory=list)
    tallies: list[str] = field(default_factory=list)
    #: The other digests that its runs have left a part with.
    left: dict[str, list[str | None]] = field(default_factory=dict)
    #: Whether a part that it lacks is new, and not merely one that went unseen.
    is_whole: bool = False

    def changes(self, parts: dict[str, str]) -> list[str]:
        """The parts that someone else has changed."""
        return [
            path
            for path in self.parts | (parts if self.is_whole else {})
            if path not in self.tallies
            # Stored parts may include Python 3.14's annotations, which change no answer.
            and ".__annotat" not in path
            and parts.get(path) not in [self.parts.get(path), *self.left.get(path, [])]
        ]


class Register:
    def __init__(
        self, folder: Path, function: Callable[..., object], version: str | None
    ) -> None:
        self._path, self._function = folder / FILE, function
        self._entries = _read(self._path)
        self._parts = _fingerprint.parts(function)
        peers = [entry for entry in self._entries if entry.version == version]
        same = (one for one in peers if version or not one.changes(self._parts))
        self._entry = next(same, None) or Entry(version, self._parts, is_whole=True)
        nearest = min((one.changes(self._parts) for one in peers), key=len, default=[])
        named = ", ".join(_in_words(path) for path in nearest[:5])
        #: How the function differs from that of the records, if it does.
        self.changes = (
            named and f"The function has changed since its records, in {named}"
        )

    @property
    def warnings(self) -> list[str]:
        """What the results must say of the records."""
        if not (self.changes and self._entry.version):
            return []
        return [f"{self.changes}. They are used, because `version` is the same."]

    @property
    def layout(self) -> Layout:
        """The outputs that the function gave before, if any."""
        return tuple(
            Output(one["name"], one["length"], one["times"] and tuple(one["times"]))
            for one in self._entry.outputs
        )

    def fingerprint(self, description: object) -> str:
        """What keys the records of the function with these inputs and outputs."""
        known_by = self._entry.version or self._entry.parts
        return _fingerprint.digest(json.dumps([known_by, description], sort_keys=True))

    def learn(self, layout: Layout) -> None:
        """Files the function, before its first run is recorded."""
        self._entry.outputs = [asdict(output) for output in layout]
        if all(entry is not self._entry for entry in self._entries):
            self._entries.append(self._entry)
        self.update()

    def update(self) -> None:
        """Notes what the function's own runs have changed."""
        entry, now = self._entry, _fingerprint.parts(self._function)
        if all(known is not entry for known in self._entries):
            return
        for path in (entry.parts | (now if entry.is_whole else {})).keys() - set(
            entry.tallies
        ):
            before, after = self._parts.get(path), now.get(path)
            if before and after != before and _fingerprint.is_tally(before, after):
                entry.tallies.append(path)
            elif after not in [before, *entry.left.get(path, [])]:
                entry.left.setdefault(path, []).append(after)
        entry.tallies.sort()
        entries = [asdict(known) for known in self._entries]
        _write(self._path, {"mpdem_function": FORMAT, "functions": entries})


def _in_words(path: str) -> str:
    inner = path.removeprefix("model").removeprefix(".")
    own = {"": "its code", "__defaults__": "its defaults"}
    return own.get(inner, f"`{inner}`")


def _read(path: Path) -> list[Entry]:
    if not path.is_file():
        return []
    try:
        content = json.loads(path.read_bytes())
        if (found := content["mpdem_function"]) <= FORMAT:
            names = Entry.__dataclass_fields__
            entries = content["functions"]
            return [Entry(**{k: one[k] for k in names if k in one}) for one in entries]
        cause = f"its format is {found}, and this package reads {FORMAT}; update mpdem"
    except OSError as error:
        cause = str(error)
    except (ValueError, TypeError, KeyError):
        cause = "it is not mpdem's; move it away, or choose another folder"
    raise StudyError(f"cannot read {path}: {cause}")


def _write(path: Path, content: object) -> None:
    """A reader finds the old content or the new, never a part."""
    try:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
            with open(staged := Path(folder, FILE), "w", encoding="ascii") as file:
                json.dump(content, file)
                file.flush()
                os.fsync(file.fileno())
            staged.replace(path)
    except OSError as error:
        raise StudyError(f"cannot write {path}: {error}") from error
