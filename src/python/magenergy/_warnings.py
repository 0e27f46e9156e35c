"""Warnings, shown at the line of the caller."""

import inspect
import json
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")


class FieldWarning(UserWarning):
    """The field has much divergence, or does not fit what its file or its labels say of it."""


class AssumptionWarning(UserWarning):
    """Something that was not stated was assumed."""


class Note(str):
    """A remark on how a field was read.

    level: "info", "overruled", "guess", or for what `anyway` went past, "doubt".
    choices: each keyword that would settle the matter, with its value as text.
    """

    level: str
    choices: tuple[tuple[str, str], ...]
    _warning: dict[str, Any]


def notes_of(found: Iterable[dict[str, Any]]) -> tuple[Note, ...]:
    """From the extension module."""
    notes = []
    for parts in found:
        note = Note(parts["text"])
        note.level, note.choices = parts["level"], tuple(parts["choices"])
        note._warning = json.loads(parts["warning"])
        notes.append(note)
    return tuple(notes)


def tell(notes: Sequence[Note], grave: tuple[str, ...] = ("doubt",)) -> tuple[Note, ...]:
    """Warns of the guesses, and of the notes of a `grave` level, which it returns."""
    for note in notes:
        if note.level == "guess":
            warn(note, AssumptionWarning)
        elif note.level in grave:
            warn(note, FieldWarning)
    return tuple(note for note in notes if note.level in grave)


def doubt(damage: str, goes_on: object) -> tuple[str]:
    """Stops at some damage, or warns of it and returns that."""
    if not goes_on:
        raise ValueError(f"{damage}. Or go on with a warning (anyway=True)")
    warn(damage, FieldWarning)
    return (damage,)


def as_json(warnings: Iterable[str]) -> str:
    """For a diagnosis. Plain text is a warning about the file."""
    plain = {"kind": "file", "axis": None}
    return json.dumps([getattr(one, "_warning", plain | {"message": one}) for one in warnings])


def warn(message: str, category: type[Warning]) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(str(message), category, stacklevel=level)


def told(outcome: tuple[T, list[str]]) -> T:
    """A result of the extension module, once its warnings are given."""
    for message in outcome[1]:
        warn(message, FieldWarning)
    return outcome[0]
