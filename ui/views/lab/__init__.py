"""The Penalty lab page."""
