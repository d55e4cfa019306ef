"""Words and pictures that explain a run. This is the only part of the package that imports matplotlib."""
