"""Drawings of packings, and plots over n."""
