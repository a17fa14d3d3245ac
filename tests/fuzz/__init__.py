"""Feed garbled input to our own parsers. `make fuzz` runs it for minutes."""
