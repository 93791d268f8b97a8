from pathlib import Path
from typing import Literal

VERSION: str

def command(arguments: list[str]) -> int: ...
def load(folder: Path) -> dict[str, bytes]: ...

class Study:
    def __init__(
        self,
        path: Path,
        text: str | None,
        function: str | None,
        out: Path | None,
        seed: int | None,
        threads: int | None,
        retry_failed: bool,
    ) -> None: ...
    def poll(
        self, wait: int
    ) -> (
        tuple[Literal["note"], str]
        | tuple[Literal["call"], int, bytes, list[tuple[float, int]]]
        | tuple[Literal["end"], str, Path | None, dict[str, bytes]]
        | None
    ): ...
    def answer(self, values: bytes, failures: dict[int, str]) -> None: ...
    def progress(self) -> tuple[int, int, str] | None: ...
    def stop(self, wait: int) -> bool: ...
