"""What the package raises and warns of."""

from typing import Any


class KolmoError(Exception):
    """A failure, in kolmo's own words.

    One bad contract does not stop the others. `partial` then holds what the
    function would have returned, and is otherwise None.
    """

    partial: Any = None


class InputError(KolmoError, ValueError):
    """A fault in a book or an option: what the command's exit status 2 stands for."""


class KolmoWarning(UserWarning):
    """A warning or a note of kolmo's, such as a likely slip in a book or a quote that a fit has moved."""
