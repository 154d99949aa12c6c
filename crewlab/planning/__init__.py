"""Planning window by window, repair, and the results of both."""
