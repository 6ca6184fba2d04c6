"""Fitting, intervals and results, shared by every method."""
