"""Read and rewrite a JPEG's quantised coefficients (ITU-T T.81), and touch nothing else.

libjpeg's transcoder drops restart markers and lays tables and scans out in its own way, which
would mark an edited file. Here every segment is copied, and only the scans are coded again.
"""
