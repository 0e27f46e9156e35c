"""Warnings, shown at the line of the caller."""

import inspect
import warnings
from typing import TypeVar

T = TypeVar("T")


class FieldWarning(UserWarning):
    """The result may be wrong: the field or its file does not fit what was said of it."""


class AssumptionWarning(UserWarning):
    """Something that was not stated was assumed."""


def warn(message: str, category: type[Warning]) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def told(outcome: tuple[T, list[str]]) -> T:
    """A result of the extension module, once its warnings are given."""
    for message in outcome[1]:
        warn(message, FieldWarning)
    return outcome[0]
