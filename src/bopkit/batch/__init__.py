"""Run a list of stages over many pages, on any `concurrent.futures` executor."""
