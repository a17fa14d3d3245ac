"""The compiled loops. They allocate nothing, keep no state of their own and release the GIL."""
