"""Every picture. matplotlib is an extra, imported on first use."""
