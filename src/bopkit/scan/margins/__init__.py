"""What lies round the print: the gutter of a spread, punch holes, page edges, or nothing at all."""
