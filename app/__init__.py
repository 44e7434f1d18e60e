"""Spanweight: the weight of a changing graph's minimum spanning forest."""

import sys

from app.moved import Moved

sys.meta_path.insert(0, Moved())

__version__ = "0.1.0"
