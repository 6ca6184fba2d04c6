"""Helpers for the book's chapters: their look, and the numbers quoted in their prose."""

from screening.book import drawings
from screening.book.display import num, pct, setup

__all__ = ["drawings", "num", "pct", "setup"]
