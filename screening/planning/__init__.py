"""Screening schedules compared, from a fit to a programme's own rounds."""
