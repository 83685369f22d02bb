"""Run one job over many pages, on any `concurrent.futures` executor."""
