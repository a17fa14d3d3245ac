"""HiGHS, the local solver of the CQM."""
