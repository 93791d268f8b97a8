"""One module for each group of rows. Each has `measure`, which yields them."""
