"""The values that the options take, for a program that offers them to its own users. It imports no NumPy."""

from pnd import envelope
from pnd.dissection.settings import presets, recipes
from pnd.io.names import FORMAT_NAMES
from pnd.scheduler import team

__all__ = ["BACKENDS", "ENVELOPE_METHODS", "FILL_METHODS", "FORMATS", "METHODS", "OBJECTIVES", "PRESETS"]

FILL_METHODS: tuple[str, ...] = tuple(recipes.RECIPES)
ENVELOPE_METHODS: tuple[str, ...] = (*envelope.METHODS, envelope.TWO_SIDED)
METHODS = FILL_METHODS + ENVELOPE_METHODS
PRESETS: tuple[str, ...] = recipes.PRESETS
OBJECTIVES: tuple[str, ...] = tuple(presets.OBJECTIVES)
FORMATS: tuple[str, ...] = FORMAT_NAMES
BACKENDS: tuple[str, ...] = team.BACKENDS
