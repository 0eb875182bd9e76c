"""The United Nations' World Population Prospects: its countries, its revisions and the world."""
