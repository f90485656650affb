"""The static site: the executed notebooks, the scorecard, the manual and the API reference."""

from hydrolab.lab.book.build import Book, build_book

__all__ = ["Book", "build_book"]
