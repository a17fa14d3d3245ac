"""Questions about a result: what sets regions apart, how many to make, how sure, and what if."""
