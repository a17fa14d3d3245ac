"""Make shapes fit for analysis: repair, CRS and the antimeridian."""
