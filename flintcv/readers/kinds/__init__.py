"""What the numbers mean: one reader for each kind of data, with its labels and layouts."""
