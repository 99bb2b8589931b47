"""Which rows are events, how many each stands for, and what else they say."""
