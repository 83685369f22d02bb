"""What people look at: difference pictures, plots and the HTML report."""
