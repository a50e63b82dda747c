"""The code with which du2021.csv was recorded. A notebook's series count only if they have this code."""

from functools import partial

import acolib

problem = partial(acolib.load, metric="euclidean")
