"""Charts, pages and downloads, and writing the site. Nothing here computes epidemiology."""
