"""The samplers, and what each accepts."""
