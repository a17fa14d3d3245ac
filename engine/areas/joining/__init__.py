"""Join a table to the map: unpack it, find the key, and report what matched."""
