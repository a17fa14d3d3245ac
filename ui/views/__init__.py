"""What each page draws: one file or folder for a page."""
