"""Measurements, run by `python tasks.py bench`. They are not tests, and assert nothing."""
