"""One command a file, and one file for all the questions. `coxbo.cli` lists them."""
