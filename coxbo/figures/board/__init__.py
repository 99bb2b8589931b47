"""An answer by region, shown as a map, a ranked table and a timeline: on screen, and to keep."""
