"""Lossless JBIG2 (ITU-T T.88): one generic region a page, and no symbol dictionary."""
