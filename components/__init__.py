"""The dashboard's Dash components, a folder for each concern."""
