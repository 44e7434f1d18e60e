"""Graph structures as NumPy arrays, and the kernels over them. Vertices are small integers."""
