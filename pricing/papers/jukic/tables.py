"""Jukic's tables 1 to 7."""

from pricing.papers.jukic.correction_tables import TABLE_3, TABLE_4
from pricing.papers.jukic.tree_tables import TABLE_1, TABLE_2, TABLE_5, TABLE_6, TABLE_7

TABLES = (TABLE_1, TABLE_2, TABLE_3, TABLE_4, TABLE_5, TABLE_6, TABLE_7)
