"""What a page shows besides black ink: pictures, tints and coloured ink."""
