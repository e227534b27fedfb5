"""Reads people's own tables: bytes to sheets, sheets to blocks, blocks to parts of a case."""
