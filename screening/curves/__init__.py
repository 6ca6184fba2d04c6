"""From a published survival figure back to its data: file, drawing, panel, steps, risk sets."""
