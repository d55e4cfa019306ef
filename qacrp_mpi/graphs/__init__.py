"""Files and objects in; ids and a count matrix out."""
