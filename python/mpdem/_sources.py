"""The user's source files that an import would run, found without importing any."""

import ast
import functools
import importlib.util
import sysconfig
from collections.abc import Iterator
from pathlib import Path


@functools.cache
def is_installed(file: str) -> bool:
    """Whether a file is a library's, and not the user's."""
    folders = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return bool(folders) or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def reached(module: str, own_package: str) -> tuple[bytes, ...]:
    """The files of a module's package, and of the user's packages that these import."""
    waiting, met, contents = [module.partition(".")[0]], {""}, []
    while waiting:
        if (package := waiting.pop()) not in met:
            met.add(package)
            for file in _files(package, is_own=package == own_package):
                contents.append(file.read_bytes())
                waiting.extend(_imported(contents[-1]))
    return tuple(contents)


def _files(package: str, is_own: bool) -> list[Path]:
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return []
    folders = list(spec and spec.submodule_search_locations or [])
    places = folders or (
        [spec.origin] if spec and spec.has_location and spec.origin else []
    )
    own = [Path(place) for place in places if is_own or not is_installed(place)]
    files = [file for one in own for file in (one.rglob("*.py") if folders else [one])]
    return sorted(file for file in files if file.is_file())


def _imported(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level and node.module:
            yield node.module.partition(".")[0]
