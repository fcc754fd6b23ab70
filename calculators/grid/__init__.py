"""Grid emission factors from plant data, as annex I of AM0013 sets them out."""
