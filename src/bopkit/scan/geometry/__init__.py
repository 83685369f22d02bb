"""Where the print lies on a scan: its angle and its borders."""
