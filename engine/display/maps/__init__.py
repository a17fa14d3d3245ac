"""The map: what is on it (`scene`), its shapes (`geometry`), and how it is drawn (`leaflet`, `picture`)."""
