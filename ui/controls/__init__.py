"""The controls that pages share. Each reads and changes the workspace."""
