"""What the Learn page shows. Each lesson is worked live, by the engine that does the searching."""
