"""The phrases by which a report finds certain notes and warnings. The code that writes one takes its phrase from here.

A result stores its notes as plain text, so these phrases are part of its format. Reword only what stands around them.
"""

AT_ITS_MAX = ": the size ended at its max of "
"""Between the name of a size, and its max with the unit. A semicolon follows those."""
SIZES_FAIL = "typical_days: these sizes fail"
SIZES_NEEDED = "typical_days: the full horizon needs "
"""Before a list of names, sizes and units. A semicolon follows the list."""
REFERENCE_GAP = "The reference is proven to"
REFERENCE_LACKS = "The reference lacks"
NO_UNIT = " names no unit and was taken as "
"""Between the name of a column and a unit."""

# How the notes start that say how a series was made.
STANDARD_LOAD = "the German standard load profile"
DEGREE_HOURS = "degree hours"
MODELLED_PV = "PV by pvlib"
YEARLY_TOTAL = "scaled to a yearly total"
