"""Plots, for the window and for reports."""
