"""Exact dispatch of convex costs over a whole horizon, and convex stand-ins for other costs."""
