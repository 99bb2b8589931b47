"""Events that come together more closely than a smooth rate can explain."""
