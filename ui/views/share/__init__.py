"""The Share page, and its report."""
