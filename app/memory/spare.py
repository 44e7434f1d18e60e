"""Room that growth leaves free, for work that cannot be refused when it comes."""

import weakref

STEP = 2**20  # sizes are rounded down to this, so that most requests change nothing


class Spare:
    """The most that any living owner has asked for. They share it, as they rarely need it."""

    def __init__(self) -> None:
        self.size = 0
        self._asked: dict[int, int] = {}  # by the owner's id

    def ask(self, owner: object, size: int) -> None:
        """In place of what that owner asked for before."""
        key, size = id(owner), size - size % STEP
        if size != self._asked.get(key, 0):
            if key not in self._asked:
                weakref.finalize(owner, self._forget, key)
            self._asked[key] = size
            self._update()

    def _forget(self, key: int) -> None:
        del self._asked[key]
        self._update()

    def _update(self) -> None:
        self.size = max(self._asked.copy().values(), default=0)  # any thread may change it
