"""From a posterior to the next regions: what is on offer, its ranking, and the reasons."""
