"""Editors of the case."""
