"""Every check of what the user passes in, and the labels of the future."""
