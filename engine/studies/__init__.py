"""Experiments that solve a case many times, and judgements of dispatches made elsewhere."""
