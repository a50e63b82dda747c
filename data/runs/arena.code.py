"""The code with which arena.csv was recorded. A notebook's series count only if they have this code."""

import acolib

problem = acolib.load
