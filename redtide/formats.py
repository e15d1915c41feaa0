"""What marks the files that redtide stores."""

from pathlib import Path

from redtide.errors import InputError

FORMAT_VERSION = 1
SYNTHETIC_NOTICE = "Made from synthetic inputs. Not for use in an assessment."


def require_known_format(version: object, path: Path) -> None:
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: its format version is {version!r}, and this redtide knows only "
            f"{FORMAT_VERSION}. Upgrade redtide"
        )
