"""One module for each family of file formats. `opening.open_file` picks among them."""
