"""One module for each method, behind the interface in `interface`. `registry` lists them."""
