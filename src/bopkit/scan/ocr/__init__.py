"""Read the words on a page, with RapidOCR or with Tesseract."""
