"""Tables by year, sex and age, as people and statistical offices save them."""
