"""From files on disk or in memory to one layer: formats, archives, encodings and limits."""
