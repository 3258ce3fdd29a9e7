"""Download, cache, decode and check a source. It ends as one `Dataset`."""
