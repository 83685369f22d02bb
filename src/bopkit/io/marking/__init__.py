"""An original as layers of carriers: to write a reader's copy, and to measure a leak against."""
