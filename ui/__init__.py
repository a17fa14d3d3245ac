"""The dashboard: a tab's `session`, each page's `views`, and the controls, maps and charts they share."""
