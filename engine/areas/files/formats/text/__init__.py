"""The formats that are text: JSON, XML and CSV."""
