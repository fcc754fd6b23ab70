"""Tools that several methodologies use. Each exists once."""
