"""The code of `oxhub.testing`."""
