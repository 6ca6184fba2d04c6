"""How many deaths screening prevents."""
