"""What the `clo` and `cat` studies share: ratings of pools of growing size, and their report."""
