"""The one error that means "your input is wrong"."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The command line prints the message alone and exits with status 2.

    Do not subclass it: an error that leaves a notebook's kernel is recognised by this name.
    """


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(known)
    folded = {each.casefold(): each for each in names}
    near = get_close_matches(name.casefold(), folded, n=1)
    if near:
        hint = f"Did you mean {folded[near[0]]!r}?"
    elif names:
        hint = f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
    else:
        hint = "There are none."
    return InputError(f"Unknown {kind} {name!r}. {hint}")
