"""The parts of the Penalty lab page."""
