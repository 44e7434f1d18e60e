"""Spanweight: the weight of a changing graph's minimum spanning forest."""

__version__ = "0.1.0"
