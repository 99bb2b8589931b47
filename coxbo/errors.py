"""The one error that users are meant to read. The mathematics raises it too, so it lives there."""

from surrogate.errors import InputError

__all__ = ["InputError"]
