"""The table's side of a map: numbers, ids, CSV and Excel files, and joins."""
