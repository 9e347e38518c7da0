"""Hörfelt's tables 3.1 to 3.5 and 4.1 to 4.6."""

from pricing.papers.horfelt.correction_tables import CORRECTION_TABLES
from pricing.papers.horfelt.lattice_tables import LATTICE_TABLES

TABLES = (*CORRECTION_TABLES, *LATTICE_TABLES)
