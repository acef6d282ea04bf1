"""Reads and writes problem files. `registry` lists the formats."""

from mcflow.formats.registry import FORMATS, read, write

__all__ = ["FORMATS", "read", "write"]
