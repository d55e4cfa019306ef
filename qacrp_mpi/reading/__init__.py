"""Files and objects in; graphs, features and partitions out."""
