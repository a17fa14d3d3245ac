"""The models whose rules are constraints, so that they take bounds and have no weights."""
