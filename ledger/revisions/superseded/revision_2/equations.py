"""The equations and functions that revision 2 was the last to use, each under today's."""

from calculators.annual import Replacements

EQUATIONS: Replacements = {}
