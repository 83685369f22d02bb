"""Read and write images and documents with their metadata."""
