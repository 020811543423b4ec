"""Builds the package for pip (PEP 517). A standard backend would need a download, and a lab may be offline."""

from __future__ import annotations

import base64
import hashlib
import io
import re
import tarfile
import zipfile
from pathlib import Path

# Python reads TOML only from 3.11.
PROJECT = dict(re.findall(r'^([\w-]+) = "(.*)"$', Path("pyproject.toml").read_text("utf-8"), re.MULTILINE))
STEM = f"lensbeam-{PROJECT['version']}"
SOURCES = [*sorted(Path("lensbeam").glob("*.py")), Path("lensbeam/py.typed")]
METADATA = f"""Metadata-Version: 2.2
Name: lensbeam
Version: {PROJECT["version"]}
Summary: {PROJECT["description"]}
Requires-Python: {PROJECT["requires-python"]}
License: MIT
""".encode()
WHEEL = b"Wheel-Version: 1.0\nGenerator: lensbeam\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def _record(path: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{path},sha256={digest},{len(content)}\n"


def _write_wheel(wheel_directory: str, files: dict[str, bytes]) -> str:
    name, info = f"{STEM}-py3-none-any.whl", f"{STEM}.dist-info"
    files |= {f"{info}/METADATA": METADATA, f"{info}/WHEEL": WHEEL}
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
        wheel.writestr(f"{info}/RECORD", "".join(_record(*file) for file in files.items()) + f"{info}/RECORD,,\n")
    return name


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    return _write_wheel(wheel_directory, {path.as_posix(): path.read_bytes() for path in SOURCES})


def build_editable(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    return _write_wheel(wheel_directory, {"lensbeam.pth": bytes(Path.cwd())})


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    name = f"{STEM}.tar.gz"
    with tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
        for path in [*SOURCES, Path("pyproject.toml"), Path("lensbeam_build.py")]:
            archive.add(path, f"{STEM}/{path.as_posix()}")
        entry = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        entry.size = len(METADATA)
        archive.addfile(entry, io.BytesIO(METADATA))
    return name
