"""Pages in many scripts for the memory that tells which way is up."""
