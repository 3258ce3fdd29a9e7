"""From bytes to one long table. Nothing here knows what the figures mean."""
