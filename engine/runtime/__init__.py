"""The runtime of compiled code: the kernel decorator and its cache, threads, cancelling and random numbers."""
