"""The pool and Dask, compiled code and its cache, and the limits of CPU and memory."""
