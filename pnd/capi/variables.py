"""The PND_* variables that choose an ordering, as `pnd exec` checks them and the helper reads them."""

from collections.abc import Mapping
from typing import Any

from pnd.choices import OBJECTIVES, PRESETS

CHOICES = {"preset": PRESETS, "objective": OBJECTIVES}
# The least value, and the bits of the largest.
_RANGES = {"factorizations": (1, 63), "seed": (0, 64), "workers": (1, 31)}


def options_in(variables: Mapping[str, str]) -> dict[str, Any]:
    """The keywords of `order` that are set."""
    options: dict[str, Any] = {}
    for name in (*CHOICES, *_RANGES):
        variable = f"PND_{name.upper()}"
        if text := variables.get(variable):
            try:
                options[name] = _choice(name, text) if name in CHOICES else integer(name, text)
            except ValueError as error:
                raise ValueError(f"{variable} {error}") from None
    if options.get("factorizations", 1) > 1 and options.get("preset", "auto") != "auto":
        raise ValueError(f"a number of factorizations applies to the preset 'auto', not to {options['preset']!r}")
    return options


def integer(name: str, text: str) -> int:
    least, bits = _RANGES[name]
    if not text.strip().isdecimal() or not least <= int(text) < 1 << bits:
        raise ValueError(f"must be an integer from {least} to 2**{bits} - 1, not {text!r}")
    return int(text)


def _choice(name: str, text: str) -> str:
    if text not in CHOICES[name]:
        raise ValueError(f"must be one of {', '.join(CHOICES[name])}, not {text!r}")
    return text
