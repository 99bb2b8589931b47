"""What happened, where, and is it changing? A study that has been told every event."""
