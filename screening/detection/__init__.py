"""How early and how well a test finds disease."""
