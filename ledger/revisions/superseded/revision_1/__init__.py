"""The parts that revision 1 (release 1.0.0) was the last to use."""
