"""All that the pages show, gathered before anything is rendered."""
