"""Users' tables in, checked columns out. Every method reads through here."""

from screening.tables.table import Column, Source, Table, read_table

__all__ = ["Column", "Source", "Table", "read_table"]
