"""Counts by screening round: an adapter of the one fit, and Chen, Brock and Wu's own."""
