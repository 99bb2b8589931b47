"""Where and when a study looks: the plane, the period, and the regions that they are cut into."""
