"""A page as rows of bits. A page is a 2-D bool array in which True is ink."""
