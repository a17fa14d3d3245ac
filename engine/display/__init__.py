"""Maps, charts, the report and the picture, for the dashboard, the command and scripts alike.

Nothing is imported here, because folium, plotly and matplotlib are slow to load.
"""
