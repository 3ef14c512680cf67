"""For a program that takes its users' files as the command does: their names, and lists of integers."""

from pnd.io.integers import read_integers
from pnd.io.output.atomic import check_inputs_survive
from pnd.io.permutations import COMPRESSED
from pnd.io.streams import STANDARD_INPUT, display_name

__all__ = ["COMPRESSED", "STANDARD_INPUT", "check_inputs_survive", "display_name", "read_integers"]
