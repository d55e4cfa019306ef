"""How kernels are compiled and kept, and the vector code that they use."""
