"""Where the sheet lies in a photograph or on a flatbed, and how to see it square on."""
