"""A tab's maps, runs and jobs. Nothing here imports Streamlit."""
