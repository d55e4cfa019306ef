"""The mappings that a result hands out."""

from collections.abc import Hashable
from typing import Any, NoReturn


class ReadOnlyDict(dict[Hashable, Any]):
    """A true dict, since json and networkx take no other mapping, that refuses every change."""

    def _refuse(self, *args: object, **keywords: object) -> NoReturn:
        raise TypeError("a result cannot be changed; make a copy with dict(...)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        # Copies and pickles are the caller's own, and plain dicts.
        return dict, (dict(self),)
