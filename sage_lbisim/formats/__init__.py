"""Model files, to and from the sparse model. Private."""

from .files import read, write

__all__ = ["read", "write"]
