"""What compiled code runs on: the kernel decorator and its cache, threads, cancelling and random numbers."""
