"""Saving each browser's work as it changes. See docs/hosting.md."""
