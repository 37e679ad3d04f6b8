"""Arguments as the numbers that the native module takes. A bad one gets the command line's message."""

from __future__ import annotations

import re

from ._native import MAX_CODES, MAX_THREADS


def code(value: int | str | None) -> int | None:
    return None if value is None else _whole("--code", value, range(MAX_CODES))


def rnti(value: int | str | None) -> int | None:
    if value is None:
        return None
    if re.fullmatch("0x0*[0-9a-f]{1,4}", str(value).lower()):
        return int(str(value), 16)
    return _whole("--rnti", value, range(1 << 16), ", or 0x0 to 0xFFFF")


def threads(value: int | None) -> int:
    """0 stands for all cores."""
    return 0 if value is None else _whole("--threads", value, range(1, MAX_THREADS + 1))


def factor(scale: float | str) -> float | None:
    """None stands for the automatic scale."""
    if isinstance(scale, str) and scale == "auto":
        return None
    try:
        return float(scale)
    except ValueError:
        raise ValueError(f"--llr-scale {scale} is not allowed: use a finite number above 0, or auto") from None


def _whole(flag: str, value: int | str, legal: range, other_forms: str = "") -> int:
    if not re.fullmatch(r"\+?[0-9]+", str(value)) or int(value) not in legal:
        raise ValueError(f"{flag} {value} is not allowed: use {legal[0]} to {legal[-1]}{other_forms}")
    return int(value)
