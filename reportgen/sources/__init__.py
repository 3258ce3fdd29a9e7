"""Where bytes come from: files, downloads, the cache and the simulator."""
