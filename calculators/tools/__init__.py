"""The CDM tools, and other calculations and checks that several methodologies share."""
