"""What comes next, and how far can I trust that? A study that has been told all before a date."""
