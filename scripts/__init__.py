"""Scripts that rebuild what the package ships: weights, sample images and docs."""
