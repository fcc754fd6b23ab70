"""From annual parameter sets to credits, and the proof that recorded credits follow."""
