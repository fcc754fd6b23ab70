"""The parts that revision 2 (release 1.1.0) was the last to use."""
