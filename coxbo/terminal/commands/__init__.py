"""One command a file. `coxbo.cli` lists them."""
