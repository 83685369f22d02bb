"""Read the words on a page with Tesseract."""
