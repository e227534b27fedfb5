"""Plain, immutable descriptions of a problem and its answer."""
