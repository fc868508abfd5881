"""What of an object is sent to a worker."""

from dataclasses import fields
from typing import Any


class PickledWithoutCaches:
    """A base for dataclasses: only the fields are pickled, not the values of cached properties.

    Caches are large, and FLINT's balls do not pickle, so each worker fills its own.
    """

    def __getstate__(self: Any) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
