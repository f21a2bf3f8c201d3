"""Packs the Python package, the jars and the `choco` command into a wheel. scripts/package calls it.

usage: UNPACKED_ARCHIVE PLATFORM OUT_FOLDER
"""

import base64
import hashlib
import re
import sys
import zipfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1] / "worker" / "src" / "main" / "python"
# Not sitecustomize.py, which would run in every Python of the environment. The worker's jar holds it.
INSTALLED = ("chocosgd/*.py", "chocosgd/py.typed", "chocosgd_command.py")
TAGS = {"linux-x86_64": "linux_x86_64", "linux-arm64": "linux_aarch64",
        "macosx-x86_64": "macosx_11_0_x86_64", "macosx-arm64": "macosx_11_0_arm64"}


def declared(key: str) -> str:
    """The first quoted text of a key in pyproject.toml."""
    found = re.search(rf'(?m)^{key} = [^"]*"([^"]*)"', (PACKAGE / "pyproject.toml").read_text())
    if not found:
        sys.exit(f"pyproject.toml has no {key}")
    return found.group(1)


def main(archive: Path, platform: str, out: Path) -> None:
    if platform not in TAGS:
        print(f"choco: no wheel was built, as none is known for {platform}.", file=sys.stderr)
        return
    name, tag = f"chocosgd-{declared('version')}", f"py3-none-{TAGS[platform]}"
    files = {str(file.relative_to(PACKAGE)): file.read_bytes()
             for pattern in INSTALLED for file in sorted(PACKAGE.glob(pattern))}
    for file in sorted(file for part in ("bin", "lib") for file in (archive / part).rglob("*") if file.is_file()):
        files[f"chocosgd_runtime/{file.relative_to(archive)}"] = file.read_bytes()
    info = {"METADATA": f"Metadata-Version: 2.4\nName: chocosgd\nVersion: {declared('version')}\n"
                        f"Summary: {declared('description')}\nLicense-Expression: {declared('license')}\n"
                        "License-File: LICENSE\nLicense-File: NOTICE\n"
                        f"Requires-Python: {declared('requires-python')}\nRequires-Dist: {declared('dependencies')}\n",
            "WHEEL": f"Wheel-Version: 1.0\nGenerator: choco\nRoot-Is-Purelib: false\nTag: {tag}\n",
            "entry_points.txt": "[console_scripts]\nchoco = chocosgd_command:main\n",
            **{f"licenses/{text}": (archive / text).read_text() for text in ("LICENSE", "NOTICE")}}
    files.update({f"{name}.dist-info/{entry}": text.encode() for entry, text in info.items()})
    record = "".join(
        f"{entry},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip('=')},{len(data)}\n"
        for entry, data in files.items())
    files[f"{name}.dist-info/RECORD"] = f"{record}{name}.dist-info/RECORD,,\n".encode()
    wheel = out / f"{name}-{tag}.whl"
    partial = wheel.with_suffix(".partial")
    try:
        with zipfile.ZipFile(partial, "w") as packed:
            for entry, data in files.items():
                packed.writestr(entry, data, zipfile.ZIP_STORED if entry.endswith(".jar") else zipfile.ZIP_DEFLATED)
        partial.replace(wheel)
    finally:
        partial.unlink(missing_ok=True)
    print(wheel, file=sys.stderr)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
