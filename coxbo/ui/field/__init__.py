"""The parts of the Field page: starting a study, its list of regions, and its entries."""
