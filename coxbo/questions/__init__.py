"""One folder for each question. `registry` lists them."""
