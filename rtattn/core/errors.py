"""Errors that users can act on."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, cutting long names and long lists short."""
    texts = [text if len(text) <= 70 else text[:67] + "..." for text in map(str, names)]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Name the choice nearest to a misspelt word, or else all of them."""
    known = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(word.casefold(), known, n=1):
        return f'Did you mean "{known[nearest[0]]}"?'
    return f"Choose from: {listing(known.values(), 20)}."


def one_line(error: object) -> str:
    return " ".join(str(error).split()) or type(error).__name__


def require_extra(extra: str, *modules: str) -> None:
    """Stop with the install command if an optional dependency is missing."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(
            f'This needs {listing(missing)}, from the extra "{extra}". '
            f'In the rtattn folder, run: pip install ".[{extra}]"'
        )
