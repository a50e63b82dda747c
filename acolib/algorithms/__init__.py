"""The classic algorithms, those of the five papers, and the defaults of `solve`."""

from .classic import ACS, AS, MMAS, BestWorstAS, ElitistAS, RankAS
from .dahan2019 import DFACO
from .du2021 import AHACO
from .focused import FocusedACO
from .hedged import HedgedMMAS
from .malisia2007 import OPE, OPN, FreeOpp, FreeQOpp, SyncOpp
from .perez2022 import ORankAS, SmoothedORankAS, SmoothedRankAS
from .zhang2020 import PSACO, ASIndex, ASMaxIt, ASRand, PSACOIndex, PSACOMaxIt, PSACORand

__all__ = [  # noqa: RUF022 (in order of publication)
    "AS",
    "ElitistAS",
    "RankAS",
    "MMAS",
    "ACS",
    "BestWorstAS",
    "SyncOpp",
    "FreeOpp",
    "FreeQOpp",
    "OPN",
    "OPE",
    "DFACO",
    "ASIndex",
    "ASMaxIt",
    "ASRand",
    "PSACO",
    "PSACOIndex",
    "PSACOMaxIt",
    "PSACORand",
    "AHACO",
    "SmoothedRankAS",
    "ORankAS",
    "SmoothedORankAS",
    "FocusedACO",
    "HedgedMMAS",
]
