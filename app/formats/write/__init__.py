"""Edges and vertices out, in pieces."""

from app.formats.write.graph import EXPORT_FORMATS, WRITERS, ExportFormat, export, write_csv
from app.formats.write.texts import GUARDED
from app.formats.write.vertices import export_vertices

__all__ = [
    "EXPORT_FORMATS",
    "GUARDED",
    "WRITERS",
    "ExportFormat",
    "export",
    "export_vertices",
    "write_csv",
]
