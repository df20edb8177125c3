"""One name for each quantity: `max_stress_mpa` as a key, `max_stress [MPa]` as a header."""

import re

from srplab.core.units import STRAIN

# Longer suffixes first, so that "_per_s" wins over "_s".
KEY_SUFFIXES = {
    "_mj_per_m3": "MJ/m^3",
    "_per_s": "1/s",
    "_degc": "degC",
    "_mpa": "MPa",
    "_mm2": "mm^2",
    "_mm": "mm",
    "_hz": "Hz",
    "_s": "s",
    "_h": "h",
}
_STRAIN_KEY = re.compile(r"(pp|pc|cp|cc)(_uncertainty)?|(.*_)?strain(_range|_amplitude|_noise)?")
_HEADER = re.compile(r"(.*?)\s*\[([^\[\]]*)\]\s*", re.DOTALL)


def split_key(key: str) -> tuple[str, str | None]:
    """Return a key's name and unit; the unit is None for counts, shares and text.

    >>> split_key("modulus_mpa")
    ('modulus', 'MPa')
    """
    for suffix, unit in KEY_SUFFIXES.items():
        if key.endswith(suffix):
            return key.removesuffix(suffix), unit
    return key, STRAIN if _STRAIN_KEY.fullmatch(key) else None


def header_of(key: str) -> str:
    """Return the CSV header for a key.

    >>> header_of("tension_hold_s")
    'tension_hold [s]'
    """
    name, unit = split_key(key)
    return f"{name} [{unit}]" if unit else name


def split_header(header: str) -> tuple[str, str | None]:
    """Return the name and unit of a header written as `name [unit]`."""
    match = _HEADER.fullmatch(header)
    return (match[1].strip(), match[2].strip()) if match else (header.strip(), None)
